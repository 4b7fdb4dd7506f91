"""The report as a whole: one page, and the files for a paper."""

import base64
import io
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from cpds.errors import InputError
from cpds.io.output import write_atomically
from cpds.report import figures, tables
from cpds.report.contradictions import contradictions
from cpds.report.sources import choose, merged, on_cpu_clock, read_bounds
from cpds.report.study import Study
from cpds.report.style import RC, Chart
from cpds.report.table import Table

_CHARTS = (
    figures.performance_profile,
    figures.solved_by_time,
    figures.solved_by_gap,
    figures.time_by_network,
    figures.best_configuration,
    figures.time_by_k,
)


@dataclass(frozen=True)
class Report:
    page: Path
    tables: dict[str, Table]
    contradictions: list[str]
    cautions: list[str]


def write_report(
    *sources: str | Path,
    out: str | Path | None = None,
    configs: Sequence[str] = (),
    baseline: str | None = None,
    bounds: str | Path | None = None,
    shift: float = 1.0,
    cpu: bool = False,
) -> Report:
    """Report on campaign folders or `results.csv` files, into `out` (default: `report` in the first one)."""
    if not 0 < shift < math.inf:
        raise InputError(f"the shift must be a positive number of seconds, not {shift:g}")
    contents = merged(sources)
    names = list(dict.fromkeys(run.config for run in contents.runs))
    names = choose(names, configs) if configs else names
    baseline = choose(names, [baseline])[0] if baseline else names[0]
    runs = on_cpu_clock(contents.runs) if cpu else contents.runs
    study = Study(runs, names, read_bounds(bounds) if bounds else {})
    first = Path(sources[0])
    folder = Path(out) if out else (first if first.is_dir() else first.parent) / "report"
    candidates = [
        tables.summary(study),
        tables.means(study, shift),
        tables.paired(study, baseline, shift),
        tables.root(study),
        tables.families(study),
        tables.failures(study),
        tables.instances(study),
        tables.environments(study),
    ]
    report = Report(
        folder / "index.html",
        {table.name: table for table in candidates if len(table)},
        contradictions(study.all_runs, study.known),
        _cautions(study, contents.missing, bounds),
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _write_tables(folder, candidates)
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None
    with matplotlib.rc_context(RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        charts = [(chart, _write_chart(folder, chart)) for chart in (draw(study) for draw in _CHARTS)]
    page = _template().render(
        title=contents.title, cpu=cpu, study=study, report=report, charts=charts, settings=_settings(study)
    )
    write_atomically(report.page, page)
    return report


def _cautions(study: Study, missing: int, bounds: str | Path | None) -> list[str]:
    runs = [run for row in study.runs for run in row]
    details = [run.details for run in runs if run.details.get("machine")]
    failed = sum(run.failed for run in study.all_runs if run.config in study.configs)
    starved = sum(
        run.seconds > 1 and run.cpu_seconds is not None and run.cpu_seconds < 0.8 * run.seconds
        for run in runs
    )
    checks = {
        f"The campaign is unfinished. Runs to do: {missing}.": missing,
        f"Runs left out, as some configuration lacks the same run: {study.left_out}.": study.left_out,
        f"Failed runs, counted as unsolved: {failed}.": failed,
        f"The machine may have been busy. Runs that got under 80 % of a core: {starved}.": starved,
        "The runs have different time limits.": len({run.time_limit for run in runs}) > 1,
        "The runs come from different processors.": len({d["machine"].get("processor") for d in details}) > 1,
        "The runs come from different versions of the solver's code.": (
            len({d["versions"].get("source") for d in details}) > 1
        ),
        "The bounds file names none of these instances.": bounds and not set(study.cases) & set(study.known),
    }
    return [text for text, applies in checks.items() if applies]


def _write_tables(folder: Path, candidates: Sequence[Table]) -> None:
    for table in candidates:
        for suffix, render in ((".csv", table.to_csv), (".tex", table.to_latex)):
            path = folder / (table.name + suffix)
            if len(table):
                write_atomically(path, render())
            else:
                path.unlink(missing_ok=True)  # an earlier report's


def _write_chart(folder: Path, chart: Chart) -> str:
    """Write the PDF, and return the SVG as an image address: in an <img> it can run and fetch nothing."""
    pdf, svg = io.BytesIO(), io.BytesIO()
    chart.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    chart.figure.set_layout_engine("none")  # laid out once
    chart.figure.savefig(svg, format="svg", metadata={"Date": None})
    write_atomically(folder / f"{chart.name}.pdf", pdf.getvalue())
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _settings(study: Study) -> dict[str, dict[str, Any]]:
    """Per configuration, the parameters in which the configurations differ."""
    flat = {}
    for config, row in zip(study.configs, study.runs, strict=True):
        if details := row[0].details:
            flat[config] = _flatten(
                {"solver": (details["solver"] or {}).get("name", "cpds")} | details["settings"]
            )
    return {
        config: {key: value for key, value in own.items() if any(o.get(key) != value for o in flat.values())}
        for config, own in flat.items()
    }


def _flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cpds.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
