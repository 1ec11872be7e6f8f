"""`init`: a commented design and study to start from."""

import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import tomli_w

from circuits.errors import InputError
from circuits.files import write_atomically
from explore.design.circuit_file import refuse_with_circuit
from explore.design.design import DECLARATIONS, FORMAT_VERSION, Design, as_design, choices_of
from explore.design.limits import load_limits
from explore.support.output import output_folder

_CIRCUIT = Path(__file__).with_name("circuit")
_CIRCUIT_FILES = ("circuit.toml", "amplifier.spice", "response.spice", "rest.spice")
# Long lists of figures that few users change: shown, but as comments.
_QUIET_SECTIONS = ("assumptions", "parts")
_STUDY_HEAD = """\
# A search: ecgsoc explore study.toml --data mitdb --trials 100
format_version = 1
design = "design.toml"  # where the search starts, and all that it does not vary
preset = {preset}  # the limits to start from: such as "heart-rate", or ["monitor", "silicon"]
if_possible = ["silicon", "qrs_f1"]  # these count as soon as one trial keeps them too
# objectives = ["power_w", "area_m2", "accuracy"]  # any of the figures
# accuracy = "in_use"  # or, on the records as they are: "mean_f1", "qrs_f1", "ventricular_f1"
# sampler = "surrogate"  # or "tpe-mutation", "tpe", "nsga2" or "random"

[robustness]
# corners = "worst"  # hold the limits there too; or "all"
# electrodes = "textile"  # or "wet", or "dry"
# noise = "em"  # recorded electrode motion; "ma" is muscle, and "bw" baseline wander
# snr_db = 18  # the level of that noise

[limits]
# The preset's limits follow. Change one, lift one with {{}}, or add any other figure.
qrs_f1 = {{ min = 0.98 }}
# power_w = {{ max = 1e-6 }}
"""


def init(
    out: str | Path = ".", design: Design | str | Path | None = None, *, circuit: bool = False
) -> tuple[Path, Path]:
    """Write a commented design and study to start from. Nothing is overwritten.

    Args:
        out: The folder for `design.toml` and `study.toml`.
        design: A `Design`, a design's name or a file. Default: the shipped design.
        circuit: Write a small circuit file, with its netlist and benches, in their place.

    Returns:
        The design and the study, or the circuit file and its netlist.

    Raises:
        InputError: One of them exists already.

    Examples:
        >>> [path.name for path in init("mine")]
        ['design.toml', 'study.toml']
    """
    if circuit:
        refuse_with_circuit(_CIRCUIT_FILES[0], design=design)
        texts = {x: (_CIRCUIT / x).read_text(encoding="utf-8") for x in _CIRCUIT_FILES}
    else:
        design = as_design(design)
        lines = {
            "design.toml": _design_lines(design, Path(out)),
            "study.toml": _study_lines(design),
        }
        texts = {name: "\n".join(each) + "\n" for name, each in lines.items()}
    paths = [Path(out) / name for name in texts]
    for path in paths:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path}: exists already. Move it, or choose another --out.")
    output_folder(out)
    for path in paths:
        write_atomically(path, texts[path.name])
    return paths[0], paths[1]


def _toml(value: Any) -> str:
    return json.dumps(value) if not isinstance(value, str) else tomli_w.dumps({"x": value})[4:-1]


def _design_lines(design: Design, folder: Path) -> Iterator[str]:
    shipped = Design()
    yield "# A chip: ecgsoc run RECORD --design design.toml"
    yield "# Values are in the SI unit that ends each name. A deleted line is as shipped."
    yield f"format_version = {FORMAT_VERSION}"
    yield 'name = "my design"'
    yield f"limits = {_toml(design.limits)}  # what sign-off holds it to"
    for section, names in groupby(DECLARATIONS, key=lambda name: name.partition(".")[0]):
        yield f"\n[{section}]"
        for name in names:
            declared, value = DECLARATIONS[name], design.value(name)
            allowed = ", ".join(map(_toml, choices_of(name)))
            if declared.low is not None:
                allowed = f"{declared.low:g} to {declared.high:g}"
            is_quiet = section in _QUIET_SECTIONS and value == shipped.value(name)
            yield f"# {declared.description} ({allowed})"
            yield f"{'# ' * is_quiet}{name.partition('.')[2]} = {_toml(value)}"
    table = design.table(folder)
    if design.circuits == shipped.circuits:
        yield '\n[circuits]\n# subcircuits = ["my lna.spice"]  # in place of those of that name'
        yield '# process = "my process.toml"'
    else:
        yield "\n" + tomli_w.dumps({"circuits": table["circuits"]})
    if design.own:
        yield "\n" + tomli_w.dumps({"own": table["own"]})
    if design.programs == shipped.programs:
        yield '\n[programs]\nbeat = "beat"  # a shipped fuzzy program, or a file\nstate = "state"'
    else:
        yield "\n" + tomli_w.dumps({"programs": table["programs"]})


def _study_lines(design: Design) -> Iterator[str]:
    yield _STUDY_HEAD.format(preset=_toml(design.limits)).rstrip()
    for key, limit in load_limits(design.limits).items():
        bounds = limit.model_dump(include={"min", "max"}, exclude_none=True)
        yield f"# {key} = {{ {', '.join(f'{side} = {x:g}' for side, x in bounds.items())} }}"
    yield "\n[search]"
    yield "# The default ranges follow. Write [low, high], a list of choices, or one value to"
    yield "# hold it there. Any other parameter of the design may be added."
    for name, declared in DECLARATIONS.items():
        if declared.search and name != "qrs.threshold":  # which is fitted to each design
            yield f"# {name} = [{', '.join(map(_toml, declared.search))}]"
