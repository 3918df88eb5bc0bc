"""statement.md: what was chosen and what is promised, for a reader who knows no privacy theory."""

import math
from collections.abc import Iterator

import yaml

from dpsub.ledgers.amounts import plain
from dpsub.output.markdown import bullets, fenced, literal, table
from dpsub.publish import wording
from dpsub.publish.figure_tables import figure_tables, labelled
from dpsub.publish.guarantee import SOLUTION_COLUMNS
from dpsub.publish.publication import Charge, Outcome, Publication, Setting

_MOST_COLUMNS, _MOST_NAMED = 6, 20
# What ε bounds under each kind of neighbours, and the guess that it keeps hard.
_CHANGES = {
    "replace": ("Changing", "which of two equally likely versions of one record is true"),
    "add-remove": ("Adding or removing", "whether one record is there, where the odds are even"),
}


def statement(publication: Publication) -> str:
    setting, outcome = publication.setting, publication.outcome
    charge = publication.charge
    sections = {
        "What was chosen": _choice(setting, outcome),
        "How good the choice is": _quality(setting, outcome),
    }
    if setting.plans is not None:
        sections = {"The plans": _given(setting), "How good they are": _figures(setting, outcome)}
    if outcome.synopsis:
        sections["What else was published"] = _counts(setting)
    sections |= {
        "Who is protected, and against what": _protection(setting),
        "What ε means here": _meaning(setting, charge),
        "How ε was split": _split(setting, outcome),
        "What was assumed public": _assumptions(setting),
        "What is not promised": _limits(setting),
        "Version and settings": _settings(setting),
    }
    blocks = ["# Privacy statement"]
    if charge:
        blocks.append(f"Release {charge.number}, made on {charge.date} (UTC).")
    for title, paragraphs in sections.items():
        blocks += [f"## {title}", *paragraphs]
    return "\n\n".join(blocks) + "\n"


def shortage(setting: Setting, outcome: Outcome) -> str:
    """What to say where fewer items were found than were asked for."""
    if (
        outcome.found is None
        or len(outcome.found) >= setting.rank
        or len(outcome.solution) >= setting.rank
    ):
        return ""
    if not outcome.found:
        left = "holds only the included items" if outcome.solution else "is empty"
        verb = "named" if "discover" in setting.guarantee.stages else "held"
        return (
            f"No item was found, so the solution {left}: none was {verb} by enough people to stand "
            "out from the noise."
        )
    return (
        f"Only {wording.count(len(outcome.found), 'item')} could be found, fewer than the "
        f"{setting.rank:,} asked for."
    )


def _choice(setting: Setting, outcome: Outcome) -> Iterator[str]:
    noun = setting.words.noun
    source = f"a public list of {setting.items or 0:,}"
    if outcome.found is not None:
        source = f"the {len(outcome.found):,} that were found privately in the records"
        if "discover" not in setting.guarantee.stages:
            source = "those that many people in the records hold"
        source += " and any included ones" * ("include" in setting.config.get("constraints", ()))
    yield (
        f"This release chose {wording.count(len(outcome.solution), noun)} from {source}, "
        f"{setting.words.goal}. It used confidential records, and made the choice partly at "
        "random so that it reveals little about any one of them."
    )
    if missing := shortage(setting, outcome):
        yield missing
    if outcome.solution:
        titles = [*SOLUTION_COLUMNS, *setting.columns]
        rows = [a + b for a, b in zip(outcome.solution, outcome.attributes, strict=True)]
        shown = [i for i in range(len(titles)) if i != 1 or rows[0][1]][:_MOST_COLUMNS]
        cells = [[literal(row[i], in_table=True) for i in shown] for row in (titles, *rows)]
        yield table(cells[0], cells[1:])
        order = "public list" if outcome.found is None else "names"
        yield f"These are in the order of the {order}, not of merit. `solution.csv` holds them all."
    yield from _rules_of_format_2(setting, outcome) if outcome.rules is None else outcome.rules


def _given(setting: Setting) -> Iterator[str]:
    plans, noun = setting.plans or {}, setting.words.noun
    yield (
        f"This release says how good {wording.count(len(plans), 'given plan')} would be. It used "
        "confidential records, and added random noise so that it reveals little about any one of "
        "them. The plans were not checked against any rule."
    )
    rows = [
        (
            name,
            ", ".join(wording.named(labelled(item, setting.labels), topic) for item, topic in plan),
        )
        for name, plan in plans.items()
    ]
    cells = [[literal(cell, in_table=True) for cell in row] for row in rows[:_MOST_NAMED]]
    yield table(["plan", f"{noun}s"], cells)


def _figures(setting: Setting, outcome: Outcome) -> Iterator[str]:
    for one in figure_tables(outcome.figures, setting.words, setting.labels, setting.distance_unit):
        yield from one.as_markdown()
    yield from figure_notes(setting, outcome)
    covered = "the added noise alone"
    if outcome.synopsis:
        covered = "the noise, the size of the cells, and a choice made on the same counts"
    yield (
        f"{setting.words.caveat} The intervals cover {covered}. They are about the people in the "
        "records, not a wider population. `figures.csv` holds every figure."
    ).strip()


def figure_notes(setting: Setting, outcome: Outcome) -> Iterator[str]:
    """What a reader needs to know of the figures."""
    if setting.existing and outcome.figures:
        yield f"The figures include what the existing {setting.words.noun}s give."
    if outcome.beyond:
        yield (
            "The mean distance leaves out the people beyond the area that was counted: about "
            "{:,.0f} ({:,.0f} to {:,.0f}).".format(*outcome.beyond)
        )


def _counts(setting: Setting) -> Iterator[str]:
    by_group = ", and in each listed group" * ("groups" in setting.config["dataset"])
    yield (
        f"The choice was made on a *synopsis*, which is published too, as `synopsis.csv` and "
        f"`synopsis.json`. It sorts people into cells, and says about how many are in each"
        f"{by_group}. Every count has random noise in it, also where nobody is, so a count can be "
        "negative, and a small one means nothing."
    )
    yield (
        "The promise below covers these counts and all that anyone works out from them. So "
        "`dpsub solve` and `dpsub evaluate --synopsis` answer further questions from these files, "
        "at no further cost in privacy."
    )


def _rules_of_format_2(setting: Setting, outcome: Outcome) -> Iterator[str]:
    """That ledger format stored no sentences, and knew only these rules."""
    noun = setting.words.noun
    if setting.existing:
        names = [literal(wording.named(*pair)) for pair in setting.existing[:_MOST_NAMED]]
        if more := len(setting.existing) - len(names):
            names.append(f"and {more:,} more")
        yield f"They add to those that exist: {', '.join(names)}."
    if setting.excluded:
        yield f"The choice left out {wording.count(setting.excluded, f'excluded {noun}')}."
    if outcome.cost is not None:
        budget = literal(setting.config["constraints"]["cost"]["budget"])
        yield f"Together they cost {outcome.cost:.15g}, of a budget of {budget}."


def _quality(setting: Setting, outcome: Outcome) -> Iterator[str]:
    if outcome.figures:
        yield from _figures(setting, outcome)
    elif not outcome.estimate:
        yield "This release has no estimate of that."
    if not outcome.estimate:
        return
    noun, measure = setting.words.noun, setting.words.measure
    value, interval = wording.interval(*outcome.estimate[-1][3:])
    beyond = f", beyond what the existing {noun}s give" if setting.existing else ""
    yield (
        f"The estimate is **{value}** {measure}{beyond} (95% interval: {interval}). "
        f"{setting.words.caveat}"
    ).strip()
    yield (
        "The figure has random noise in it, and the interval covers that noise alone: it is about "
        "the people in the records, not a wider population."
    )
    if len(outcome.estimate) > 1:
        yield (
            f"`estimate.csv` and `estimate.png` give the figure after each {noun}. Where the "
            f"curve flattens, further {noun}s add little."
        )


def _protection(setting: Setting) -> Iterator[str]:
    guarantee = setting.guarantee
    yield f"What is protected, here called a record, is {guarantee.record}."
    yield from setting.words.protected
    if setting.is_query:
        yield (
            "The records are the result of a database query. Each of its rows must depend on one "
            "person alone, with no limit, ranking or average across people. dpsub cannot check "
            "that, so it is taken on trust."
        )
    if guarantee.neighbours == "replace":
        change = "had been replaced by any other. So they reveal little about what it holds"
    else:
        change = "had been added or left out. So they reveal little about whether it is there"
    yield (
        "Each record is protected against anyone who reads these files, even someone who knows "
        f"all the other records. The files would be almost as likely if that record {change}."
    )


def _meaning(setting: Setting, charge: Charge | None) -> Iterator[str]:
    epsilon, delta = setting.guarantee.epsilon, setting.guarantee.delta
    yield (
        f"The release is differentially private with **ε = {epsilon:.12g}** and "
        f"**δ = {delta:.12g}**, for all of its files together. A smaller ε protects more."
    )
    if outside := ", ".join(map(literal, setting.outside)):
        yield (
            f"**This release ran code that is not dpsub's: {outside}. "
            "The promise rests on that code.** It saw the records or shaped the choice, and dpsub "
            "cannot check that it used them only as it declared."
        )
    if wording.promises_little(epsilon, delta):
        large = "An ε" if wording.promises_little(epsilon, 0) else "A δ"
        yield f"{large} this large gives no protection worth the name."
    else:
        # Both figures are rounded up, so that they never promise too much.
        right = math.ceil(1000 * (1 + delta * math.exp(-epsilon)) / (1 + math.exp(-epsilon))) / 10
        factor = math.ceil(100 * math.exp(epsilon)) / 100
        change, question = _CHANGES[setting.guarantee.neighbours]
        yield (
            f"{change} one record makes any result at most {factor:,g} times as likely"
            f"{', apart from a chance of δ' if delta else ''}. Say that someone must tell "
            f"{question}. Without these files they are right 50% of the time; with them, at most "
            f"{right:g}%."
        )
    if setting.items is None and setting.plans is None:
        yield "An item that only one person holds is found with a chance of at most δ."
    budget = setting.config["privacy"]["budget"]
    yield (
        "Releases from the same records add up. This one was charged to a ledger that allows "
        f"ε = {budget['epsilon']:.12g} and δ = {budget['delta']:.12g} for all releases together."
    )
    if charge:
        yield (
            f"The total spent on these people so far, this release included, is "
            f"**ε = {plain(charge.spent.epsilon)}** and **δ = {plain(charge.spent.delta)}**. That "
            "is the promise against someone who has read all of the ledger's releases up to "
            "this one."
        )


def _split(setting: Setting, outcome: Outcome) -> Iterator[str]:
    guarantee = setting.guarantee
    rows = [
        [purpose[:1].upper() + purpose[1:], f"{part:.6g}"] for purpose, part in guarantee.split()
    ]
    yield table(["Step", "ε"], [*rows, ["Total", f"{guarantee.epsilon:.12g}"]])
    if guarantee.keep < 1:
        yield (
            f"Each {setting.words.sampled} took part in the picks with a chance of "
            f"{100 * guarantee.keep:.3g}%. Which ones did is secret, and was not stored."
        )
    if outcome.boost > 1:
        yield f"The picks counted weak ties up to {outcome.boost:.3g} times over."


def _assumptions(setting: Setting) -> Iterator[str]:
    config, words = setting.config, setting.words
    yield "The promise does not cover these, and it fails if they were taken from the records:"
    yield bullets(
        [
            f"The list of {words.noun}s to choose from, and all that it says of them."
            * (setting.items is not None),
            "The plans that were given." * (setting.plans is not None),
            *words.assumed,
            "The table's header, if a column was taken by default or by its position.",
            "The names of the topics." * ("topics" in config["dataset"]),
            "The names of the groups." * ("groups" in config["dataset"]),
            "The constraints: what exists, what is excluded, and any costs or limits."
            * ("constraints" in config),
            "The settings below, ε among them.",
        ]
    )


def _limits(setting: Setting) -> Iterator[str]:
    is_swapped = setting.guarantee.neighbours == "replace"
    yield bullets(
        [
            "That the choice is the best possible. Another release could choose differently."
            * (setting.plans is None),
            "That facts about whole groups stay hidden. What many people have in common is meant "
            "to show, and may suggest something about one of them.",
            "The same protection for someone with several records, or for a household. Two "
            "records together are protected at twice the ε (and a larger δ, if there is one).",
            *setting.words.unpromised,
            "That the number of records is hidden." * is_swapped,
            "The same protection against a change to a record. That is a removal and an addition, "
            "so it counts as two records." * (not is_swapped),
            "Anything about other uses of the records, such as trial runs, figures published "
            "elsewhere, or the safety of the place where they are kept.",
        ]
    )


def _settings(setting: Setting) -> Iterator[str]:
    source = "dpsub's own noise" if setting.outside else "The noise"
    how = f" with the algorithm {literal(setting.algorithm)}" * (setting.plans is None)
    yield (
        f"Made by dpsub {setting.version}{how}. "
        f"{source} came from OpenDP and the operating system, and has no seed. `privacy.csv` has "
        "the accounting."
    )
    text = yaml.safe_dump(
        setting.config, allow_unicode=True, sort_keys=False, default_flow_style=None, width=96
    )
    yield fenced(text, "yaml")
