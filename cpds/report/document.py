"""The report as a whole: one page, and the files for a paper."""

import io
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from bnc.text import html_table, svg_address
from cpds.config.layers import flattened
from cpds.errors import InputError
from cpds.io.output import write_atomically
from cpds.report import figures, root_figures, root_tables, tables
from cpds.report.cautions import cautions
from cpds.report.comparison import Comparison
from cpds.report.contradictions import contradictions
from cpds.report.gaps import RootGaps
from cpds.report.sources import bounds_beside, choose, display_names, merged, on_cpu_clock, read_bounds
from cpds.report.study import MEASURES, Study
from cpds.report.style import RC, Chart
from cpds.report.table import Table

_FIGURES = (
    "performance-profile solved-by-time solved-by-gap time-by-network time-by-k best-configuration "
    "closed-by-round closed-by-time closed-by-k"
)


@dataclass(frozen=True)
class Report:
    page: Path
    tables: dict[str, Table] = field(repr=False)
    contradictions: list[str] = field(repr=False)
    cautions: list[str] = field(repr=False)
    is_root_study: bool = False
    verdicts: list[str] = field(default_factory=list, repr=False)
    """For each challenger, whether it is faster than the baseline. A root study has none."""

    def _repr_html_(self) -> str:
        said = {"CONTRADICTION": self.contradictions[:10], "verdict": self.verdicts, "note": self.cautions}
        lines = [(kind, text) for kind, texts in said.items() for text in texts] + [("page", self.page)]
        return html_table(lines) + self.tables["root" if self.is_root_study else "summary"]._repr_html_()


def write_report(
    *sources: str | Path,
    out: str | Path | None = None,
    configs: Sequence[str] = (),
    baseline: str | None = None,
    bounds: str | Path | None = None,
    shift: float | None = None,
    cpu: bool = False,
    root: bool | None = None,
    measure: str = "time",
) -> Report:
    """Report on campaign folders or `results.csv` files, into `out` (default: `report` in the first one).

    With `root`, the report leads with the root's gap. By default it does if a configuration stops there.
    `measure` is time, work, nodes or iterations, and `shift` that of its geometric mean.
    """
    if measure not in MEASURES:
        raise InputError(f"the measure must be one of {', '.join(MEASURES)}, not {measure!r}")
    shift = MEASURES[measure] if shift is None else shift
    if not 0 < shift < math.inf:
        raise InputError(f"the shift must be a positive number, not {shift:g}")
    contents = merged(sources)
    shown = display_names(contents.runs)
    names = choose(shown, configs or ["*"])
    chosen = {config: name for name in names for config in shown if shown[config] == name}
    baseline = choose(chosen, [baseline])[0] if baseline else names[0]
    runs = [replace(run, config=shown[run.config]) for run in contents.runs]
    known = read_bounds(bounds) if bounds else bounds_beside(sources)
    study = Study(on_cpu_clock(runs) if cpu else runs, names, known, contents.references)
    root = study.stops_at_root if root is None else root
    gaps, comparison = RootGaps(study, ends_at_proof=not root), Comparison(study, baseline, measure, shift)
    time_shift = shift if measure in ("time", "work") else MEASURES["time"]
    first = Path(sources[0])
    folder = Path(out) if out else (first if first.is_dir() else first.parent) / "report"
    candidates = [
        tables.summary(study),
        tables.means(study, time_shift),
        comparison.paired(gaps),
        comparison.tests(),
        comparison.brackets(),
        comparison.noise(),
        root_tables.root(gaps),
        root_tables.paired(gaps, baseline, time_shift),
        root_tables.instances(gaps),
        root_tables.families(gaps),
        tables.techniques(study),
        tables.failures(study),
        tables.instances(study),
        tables.environments(study),
    ]
    report = Report(
        folder / "index.html",
        {table.name: table for table in candidates if len(table)},
        contradictions(study.all_runs + study.references, study.known),
        cautions(study, contents.missing, bool(bounds), root, baseline),
        root,
        [] if root else comparison.verdicts(),
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _write_tables(folder, candidates)
        for name in _FIGURES.split():
            (folder / f"{name}.pdf").unlink(missing_ok=True)  # an earlier report's
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None
    with matplotlib.rc_context(RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        drawn = root_figures.charts(gaps) if root else figures.charts(study)
        charts = [(chart, _write_chart(folder, chart)) for chart in drawn]
    page = _template().render(
        title=contents.title, cpu=cpu, study=study, report=report, charts=charts, settings=_settings(study)
    )
    write_atomically(report.page, page)
    return report


def _write_tables(folder: Path, candidates: Sequence[Table]) -> None:
    for table in candidates:
        for suffix, render in ((".csv", table.to_csv), (".tex", table.to_latex)):
            path = folder / (table.name + suffix)
            if len(table):
                write_atomically(path, render())
            else:
                path.unlink(missing_ok=True)  # an earlier report's


def _write_chart(folder: Path, chart: Chart) -> str:
    """Write the PDF, and return the SVG as an image address."""
    chart.figure.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    write_atomically(folder / f"{chart.name}.pdf", pdf.getvalue())
    chart.figure.set_layout_engine("none")  # laid out once
    return svg_address(chart.figure)


def _settings(study: Study) -> dict[str, dict[str, Any]]:
    """Per configuration, the parameters in which the configurations differ."""
    flat = {}
    for config, row in zip(study.configs, study.runs, strict=True):
        if details := row[0].details:
            flat[config] = flattened(
                {"solver": (details["solver"] or {}).get("name", "cpds")} | details["settings"]
            )
    return {
        config: {key: value for key, value in own.items() if any(o.get(key) != value for o in flat.values())}
        for config, own in flat.items()
    }


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cpds.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
