"""Where a release's records come from: this machine, or a cluster's workers."""

from contextlib import AbstractContextManager, nullcontext

from dpsub.config.schema import Config
from dpsub.datasets.items import Loaded
from dpsub.problems.problem import load_dataset


def loading(config: Config, cluster: str | None) -> AbstractContextManager[Loaded]:
    if cluster is None:
        return nullcontext(load_dataset(config, strict=True))
    from dpsub.shards.loading import load_sharded

    return load_sharded(config, cluster, strict=True)
