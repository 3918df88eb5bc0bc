"""A question of exemplars from its keys, the public pool and the model."""

from collections.abc import Sequence

from dpsub.datasets.exemplars.embedding import DEFAULT_MODEL, Model
from dpsub.datasets.exemplars.keys import ExemplarColumns, ExemplarData
from dpsub.datasets.exemplars.lists import Lists
from dpsub.datasets.exemplars.plain_files import TEXT, VECTOR, with_plain_files
from dpsub.datasets.exemplars.pool import Pool
from dpsub.datasets.exemplars.question import ExemplarQuestion
from dpsub.datasets.exemplars.reader import NAMES, holds_lists
from dpsub.datasets.exemplars.stored_vectors import embedded
from dpsub.datasets.items import Items
from dpsub.errors import InputError

_KEY = "dataset.items"


def declare(data: ExemplarData, item_columns: Sequence[int | str]) -> ExemplarQuestion:
    columns, lists = data.columns or ExemplarColumns(), Lists(None)
    source = with_plain_files(data.items, _KEY, bool(item_columns))
    if source.header is None:
        source = source.model_copy(update={"header": True})
    items = Items(source, item_columns, lists=lists)
    role, name = _content(items, columns)
    model = None
    if role == TEXT or columns.text is not None:
        model = Model.find(data.model or DEFAULT_MODEL)
    if model and role == TEXT:
        texts = items.column(name, _KEY)
        distinct = texts.texts().fill_null("").to_pylist()
        vectors = embedded(model, distinct, "Embedding the pool", keep=True)[texts.codes]
    else:
        own, position = items.role(name, _KEY), items.header.position(name, _KEY)
        are_lists = holds_lists(items.records, own)
        vectors = lists.of(items.records, own, are_lists)
        # A vector is no attribute to publish. Lists in the first column give their numbers as ids.
        if position != items.positions[0]:
            items.positions.remove(position)
        elif not are_lists.all():
            raise InputError(f"{items.path} starts with its vectors. Put the ids first.", _KEY)
        _require_same_dimension(model, vectors.shape[1])
    return ExemplarQuestion(
        keys=data,
        items=items,
        pool=Pool.of(vectors, data.floor),
        model=model if columns.vector is None else None,
        column=name,
    )


def _content(items: Items, columns: ExemplarColumns) -> tuple[str, str]:
    """Whether the pool gives texts or vectors, and the name of that column."""
    for role in (VECTOR, TEXT) if columns.text is None else (TEXT, VECTOR):
        for name in (getattr(columns, role), *NAMES[role]):
            if isinstance(name, str) and items.header.has(name):
                return role, name
    raise InputError(
        f"{items.path} has no column named text, body, vector or embedding, and none named as in "
        "dataset.columns. Give it a header, with an id first and then one of those.",
        _KEY,
    )


def _require_same_dimension(model: Model | None, dimension: int) -> None:
    if model and (own := model.embed([], "").shape[1]) != dimension:
        raise InputError(
            f"the model gives vectors of {own:,} numbers, and the pool's have {dimension:,}. Name "
            "the model that made the pool's, or give the pool as texts.",
            "dataset.model",
        )
