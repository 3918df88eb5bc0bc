"""`dpsub evaluate` without a synopsis: a release of the figures of given plans."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from dpsub import progress
from dpsub.config.constraints import ConstraintsSection
from dpsub.config.document import Document
from dpsub.config.schema import Config
from dpsub.problems.plans import read_plans
from dpsub.release.charging import Order, spend
from dpsub.release.declare import Question
from dpsub.release.paid import Release
from dpsub.release.requirements import (
    question_of,
    require_declared,
    require_outside_data,
    require_public,
    settings_digest,
    settled,
)
from dpsub.release.run import prepared

# An evaluation chooses nothing, so these may be missing from its config, or be for a release.
_IGNORED = {
    "algorithm": "greedy",
    "matroid": "{type: uniform, rank: 1}",
    "privacy.discover": "0",
    "privacy.estimate": "0",
}


def evaluate(
    document: Document,
    plans: Any,
    output: Path,
    cluster: str | None = None,
    report: Callable[[Release], None] = lambda released: None,
    order: Order | None = None,
) -> Release:
    """Charge the config's ledger, and write the noisy figures of `plans` into `output`.

    `plans` is as for `read_plans`, and the other arguments are as for a release.
    """
    for key, value in _IGNORED.items():
        document = document.overridden(key, value, key)
    stated = _without_choices(document.config())
    folder = document.output_folder(stated, output)
    with document.placing_errors():
        config = settled(document, stated)
        ledger, budget = require_declared(config)
        require_outside_data(config, folder)
        question = progress.interruptibly(
            "Reading the public files", partial(_declared, config, plans)
        )
        settings = json.dumps([settings_digest(stated), question.plans], default=str)
        digest = hashlib.sha256(settings.encode()).hexdigest()
        prepare = partial(
            prepared, lambda: question, config.dataset.records(), ledger, budget, cluster
        )
        return spend(ledger, folder, order or Order(), digest, prepare, report)


def _without_choices(config: Config) -> Config:
    """Of the rules, only what exists changes what a plan is worth."""
    existing = config.constraints and config.constraints.existing
    rules = ConstraintsSection.model_construct(existing=existing) if existing else None
    return config.model_copy(update={"matroid": None, "goal": None, "constraints": rules})


def _declared(config: Config, plans: Any) -> Question:
    if isinstance(plans, str | os.PathLike):
        require_public(config, [Path(plans)])
    is_unlisted = config.dataset.can_find_items
    if is_unlisted:
        # The plans name their items, so no list is needed. Ids go by their text, as in discovery.
        privacy = config.privacy.model_copy(update={"discover": "picks"})
        config = config.model_copy(update={"privacy": privacy})
    question = question_of(config)
    question = replace(question, plans=(read := read_plans(plans, question.outline, is_unlisted)))
    if not is_unlisted:
        return question
    members = chain(*read.values(), question.constraints.existing or ())
    ids = dict.fromkeys(str(one[0] if isinstance(one, tuple | list) else one) for one in members)
    return replace(question, dataset=question.dataset.about(list(ids)))
