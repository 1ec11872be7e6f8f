"""The report's sentences, from a search's summary."""

from collections.abc import Mapping, Sequence
from typing import Any

from explore.chip.evaluation import ACCURACY_MEANINGS
from explore.design.figures import block_name
from explore.display.pieces import Text
from explore.display.quantities import describe, show, show_limit, with_interval
from explore.jobs.search.front import ACCURACY_TOLERANCE, DEFAULT_OBJECTIVES, QRS_TOLERANCE
from explore.jobs.search.insight import BINDING_MARGIN
from explore.jobs.search.sampler.prices import EASING
from explore.jobs.search.standing import rank_correlation
from explore.jobs.search.wear import FAST_RATIO, MOTION_SNR_DB, WEAK_SHARE

Summary = Mapping[str, Any]
_LEAST_PRICE, _HOLDING, _FAR_SHORT = 0.001, 0.7, 0.1
_CONTROLLERS = {
    "analog": "the analog fuzzy chip",
    "digital": "the digital controller",
    "none": "no classifier",
}
_CLOCKS = {"crystal": "a crystal", "rc": "an RC clock"}
_SUPPLIES = {
    "board": "the board's supplies",
    "reference": "a reference of its own",
    "cell": "regulators for the coin cell",
}


def conclusion(summary: Summary) -> Text:
    data, best = summary["data"], summary["recommended"]
    tally = (
        f"Of {summary['trials']} trials, {summary['feasible_trials']} kept the study's limits and "
        f"{summary['failed_trials']} could not be simulated."
    )
    if summary["missed_limits"]:
        key, count = next(iter(summary["missed_limits"].items()))
        tally += f" The limit most often missed: {describe(key)} ({count} trials)."
    if count := summary.get("reevaluated_trials"):
        tally += (
            f" After an upgrade, {count} stored trials were evaluated again; trials.csv has their "
            "earlier figures too."
        )
    if waiting := summary.get("waiting_scouts"):
        tally += (
            " Some trials that could join the front have met only a few of the corners: "
            f"{', '.join(map(str, waiting))}. Raise --trials to have them checked."
        )
    caveat = "All figures are simulated. This is no medical device."
    if data["synthetic"]:
        caveat = (
            "The patients are synthetic, so these scores say little about real ones: "
            f"run again with --data mitdb before deciding. {caveat}"
        )
    closing = [*data["notes"], *(f"Left out: {each}" for each in data.get("errors", ())), caveat]
    if not best:
        return Text([f"No design kept the limits. {_obstacle(summary)}".strip(), tally, *closing])
    hungriest = max(best["blocks"], key=lambda name: best["blocks"][name]["power_w"])
    scores = (
        f"{_held_out_scores(summary)} "
        f"Its hungriest block: {block_name(hungriest, best['blocks'][hungriest])}, with "
        f"{100 * best['blocks'][hungriest]['power_w'] / best['power_w']:.0f} % of the power."
    )
    opening = (
        f"Recommended: trial {best['number']} ({best['file']}){_architecture(best)}. "
        f"It costs {show('power_w', best['power_w'])} and {show('area_m2', best['area_m2'])}. "
        f"{dearest_limit(summary)}"
    )
    checked = " ".join(
        [*confirmation(summary).paragraphs, *edges(summary, can_widen=True).paragraphs]
    )
    front = f"{tally} Designs on the front: {len(summary['front'])}."
    return Text(
        [opening, *_unbuildable(best), *_unfinished(summary), scores, checked, front, *closing]
    )


def _architecture(best: Summary) -> str:
    if not (chosen := best.get("architecture")):
        return ""
    controller, supply = chosen["classifier.controller"], chosen["supply.source"]
    return (
        f", with the {chosen['amplifier.lna_topology']} LNA, {chosen['adc.bits']} bits at "
        f"{chosen['adc.sample_rate_hz']} S/s, logic at {chosen['digital.supply_v']:g} V, "
        f"{_CONTROLLERS[controller]}, {_CLOCKS[chosen['oscillator.topology']]} "
        f"and {_SUPPLIES[supply]}"
    )


def _unbuildable(best: Summary) -> list[str]:
    if not (missed := best.get("misses_if_possible")):
        return []
    return [
        "NOT READY TO BUILD: no trial has yet kept the limits that the study asks for if possible, "
        f"so they were set aside. This design misses: {'; '.join(map(describe, missed))}. "
        "Run more trials."
    ]


def _unfinished(summary: Summary) -> list[str]:
    anywhere = summary.get("best_accuracy_of_any") or 0
    on_front = max(each["accuracy"] for each in summary["front"])
    if "accuracy" not in summary["objectives"] or anywhere - on_front < _FAR_SHORT:
        return []
    return [
        f"The search is not finished: the front reaches {show('accuracy', on_front)} in accuracy, "
        f"but a design that misses a limit has {show('accuracy', anywhere)}. Run more trials."
    ]


def dearest_limit(summary: Summary) -> str:
    if (prices := summary.get("limit_prices")) is None:
        return "Too few trials are known to say which limit costs most."
    eased, cost = f"{100 * EASING:g} %", describe(summary["priced_objective"]).lower()
    key = max(prices, key=prices.get, default=None)
    if key is None or prices[key] < _LEAST_PRICE:
        return (
            f"No limit costs much: with its choices and word widths kept, easing any one by "
            f"{eased} would gain under 0.1 % in {cost}."
        )
    saved = ""
    if summary["priced_objective"] == "power_w" and "circuit" not in summary:
        saved = f" ({show('power_w', prices[key] * summary['recommended']['power_w'])})"
    return (
        f"The limit that costs most is “{describe(key)}”: easing it by {eased} would gain an "
        f"estimated {100 * prices[key]:.1f} % in {cost}{saved}."
    )


def edges(summary: Summary, can_widen: bool) -> Text:
    found = summary.get("edges", {}).items()
    names = ", ".join(f"{x} ({y['end']})" for x, y in found if y["can_widen"] == can_widen)
    sentence = (
        "It lies at an end of these ranges, so wider ones may hold a better design"
        if can_widen
        else "These lie at the end of what any design allows"
    )
    return Text([f"{sentence}: {names}."] * bool(names))


def standing(summary: Summary) -> Text:
    """Whether the front's order holds, and where the trade is flat."""
    if "flat_stretches" not in summary:
        return Text([])
    data, correlation = summary["data"], summary["held_out_rank_correlation"]
    order = "The front has too few different scores for its order to be tested."
    if correlation is not None:
        order = (
            f"The front's order {'holds' if correlation >= _HOLDING else 'does not hold well'} on "
            f"the held-out patients ({data['held_out']}): the rank correlation of the two "
            f"accuracies is {correlation:.2f}, over {len(summary['front'])} designs."
        )
    plain = [x for x in summary["front"] if x["held_out"].get("ventricular_f1") == 0]
    if plain and summary["accuracy_measure"] == "mean_f1":
        order += (
            f" Of these, {len(plain)} have no classifier, so they score at most 50 %. That large "
            "step is the easiest part of the order to get right."
        )
        others = [each for each in summary["front"] if each not in plain]
        if (among := rank_correlation(others)) is not None:
            order += f" Among the other {len(others)} alone, the correlation is {among:.2f}."
    flats = []
    for each in summary["flat_stretches"]:
        low, high = (show("power_w", x) for x in each["power_w"])
        kept = ", ".join(map(str, each["tied_on_front"]))
        flats.append(
            f"The trade is flat from {low} to {high}: trial {each['trial']} ties in accuracy with "
            f"{len(each['tied'])} of the hungrier designs."
            + f" Those on the front ({kept}) are there only for their other costs."
            * bool(kept)
        )
    return Text([order, *flats])


def _held_out_scores(summary: Summary) -> str:
    data, best = summary["data"], summary["recommended"]
    scores = best["held_out"]
    found, right = (show(x, scores[x]) for x in ("qrs_sensitivity", "qrs_positive_predictivity"))
    if data.get("agreement"):
        return (
            "The recordings have no labels, so its scores are agreement with an independent "
            f"detector, not accuracy. On the {data['held_out']}, it finds {found} of that "
            f"detector's beats, which also has {right} of its own."
        )
    text = (
        f"On patients whom the search never saw ({data['held_out']}), it finds {found} of the "
        f"beats, and {right} of its detections are beats."
    )
    if best.get("classifies", best["controller"] != "none") and scores["ventricular_beats"]:
        text += f" Its ventricular F1 is {show('ventricular_f1', scores['ventricular_f1'])}."
    if summary.get("in_use"):
        in_use = with_interval("accuracy", scores["accuracy"], scores["intervals"].get("accuracy"))
        text += f" Its accuracy in use, with motion, weak leads and fast rhythms, is {in_use}."
    return text


def _obstacle(summary: Summary) -> str:
    found = summary.get("in_the_way")
    if not found:
        return ""

    def missed(key: str, value: float | None, verb: str) -> str:
        limit = summary["limits"][key]
        reached = "" if value is None else f", but {verb} {show(key, value)}"
        bound = show_limit(key, limit["min"], limit["max"])
        return f"{describe(key)} ({key}) must be {bound}{reached}"

    verb = (
        "the best trial had"
        if found["trial"] is None
        else f"the nearest trial ({found['trial']}) had"
    )
    listed = "; ".join(missed(key, value, verb) for key, value in found["values"].items())
    return f"In the way: {listed}. Ease that limit, widen the search or run more trials."


def confirmation(summary: Summary) -> Text:
    best = summary["recommended"]
    found = best.get("confirmation")
    if not found:
        return Text(["Its whole circuits have not been run in ngspice: use ecgsoc check."])
    names, checks = {"amplifier": "amplifier", "adc": "ADC", "fuzzy": "fuzzy chip"}, found["checks"]
    if not found["passed"]:
        failed = [key for key, each in checks.items() if not each["passed"]]
        circuits = ", ".join(names[key] for key in failed if key in names)
        causes = [f"ngspice departs from the model of its {circuits}"] * bool(circuits)
        causes += ["its logic fails a check of its synthesis"] * ("logic" in failed)
        return Text([f"NOT CONFIRMED: {', and '.join(causes)}. Do not rely on it."])
    checked = ", ".join(name for key, name in names.items() if key in checks)
    text = f"ngspice confirms the models of its whole circuits ({checked})."
    if "logic" in checks:
        text += " Synthesis confirms its logic's cost and timing."
    else:
        text += " Its logic was not synthesised, so that cost is an estimate."
    if passed_over := best["passed_over"]:
        text += f" Better trials that failed these checks: {', '.join(map(str, passed_over))}."
    return Text([text])


def binding(summary: Summary) -> Text:
    if "limit_findings" not in summary:
        return Text([])
    names = [describe(key) for key, each in summary["limit_findings"].items() if each["binding"]]
    within = f"within {100 * BINDING_MARGIN:g} %"
    if not names:
        return Text([f"It is not {within} of any limit, so more trials may find a better design."])
    return Text([f"The limits that bind it, {within}: {'; '.join(names)}."])


def controllers(summary: Summary) -> Text:
    compared = summary["recommended"]["controllers"]
    if len(compared) < 2:
        return Text(["This design has no pair of controllers to compare."])

    def ratio(key: str, noun: str) -> str:
        return f"{compared['analog'][key] / compared['digital'][key]:.2g} times the {noun}"

    wins = [compared["analog"][key] < compared["digital"][key] for key in ("power_w", "area_m2")]
    verdict = {
        (True, True): "Analog pays here",
        (True, False): "Analog pays in power only",
        (False, True): "Analog pays in area only",
        (False, False): "Analog does not pay here",
    }[wins[0], wins[1]]
    return Text(
        [
            f"{verdict}: with its DACs and registers, the analog chip takes "
            f"{ratio('power_w', 'power')} and {ratio('area_m2', 'area')} of the fixed-point "
            "controller. Both need the same feature logic."
        ]
    )


def _choice(objectives: Sequence[str]) -> str:
    if tuple(objectives) == DEFAULT_OBJECTIVES:
        return (
            f"Of the front's designs within {100 * ACCURACY_TOLERANCE:g} point of its best "
            f"accuracy, and then within {100 * QRS_TOLERANCE:g} point of the best QRS F1, the "
            "recommended one has the least power × area."
        )
    return (
        f"Objectives: {'; '.join(map(describe, objectives))}. Of the front's designs that score "
        "about as well as its best, the recommended one has the best product of the others."
    )


def method(summary: Summary) -> Text:
    data, versions, electrodes = summary["data"], summary["versions"], summary["electrodes"]
    records, corners = data["records"], summary.get("corners", ())
    measure = ACCURACY_MEANINGS[summary["accuracy_measure"]]
    if data.get("agreement"):
        measure = f"agreement with an independent detector on the clean signal, as {measure}"
    uses = (
        " It is the mean over four uses: each record as it is; a third of it with electrode motion "
        f"at {MOTION_SNR_DB:g} dB; a third at {WEAK_SHARE:g} of its size; and a third played "
        f"{FAST_RATIO:g} times as fast. The detector's threshold and the place of the beat "
        "program's deformity terms are fitted to each design, and each tuning patient is scored "
        "with the fit to the others."
    ) * summary.get("in_use", False)
    held = f" The limits were also held at: {'; '.join(corners)}." if corners else ""
    return Text(
        [
            f"Study: {summary['study']}. "
            f"Data: {data['name']}. Tuning: {data['tuning']} ({', '.join(records['tuning'])}). "
            f"Reporting: {data['held_out']} ({', '.join(records['held_out'])}). Accuracy is "
            f"{measure}, over all beats, by the rules of ANSI/AAMI EC57.{uses}",
            f"{_choice(summary.get('objectives', DEFAULT_OBJECTIVES))} Only tuning scores enter "
            f"that choice. Sampler: {summary.get('sampler', 'tpe')}. All trials met one noise.",
            f"Circuits: {summary['process']}, typical corner, 37 °C, with {electrodes['kind']} "
            f"electrodes and {electrodes['mains_hz']} Hz mains.{held} Run ecgsoc signoff on a "
            "design before trusting it at other corners."
            + " The limits of silicon, which ask whether a design can be built, were not held."
            * ("design_rule_breaks" not in summary.get("limits", ())),
            f"ecgsoc {versions['ecgsoc']}, ngspice {versions['ngspice']}, seed {summary['seed']}, "
            f"{summary['workers']} workers.",
        ]
    )
