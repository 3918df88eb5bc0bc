import dpsub


@dpsub.register
class Half(dpsub.MatroidType):
    """Its rank tells how many items it was shown."""

    name = "half"

    def build(self, items, attributes):
        return dpsub.UniformMatroid(items, max(1, len(items) // 2))
