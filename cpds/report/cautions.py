"""What a reader must know before trusting a report's figures."""

from cpds.report.study import Study

_TELLING_SECONDS = 0.1  # less than this in all is within the resolution of CPU clocks


def cautions(
    study: Study, missing: int, has_bounds_file: bool, is_root_study: bool, baseline: str
) -> list[str]:
    runs = [run for row in study.runs for run in row]
    details = [run.details for run in runs if run.details.get("machine")]
    failed = sum(run.failed for run in study.all_runs if run.config in study.configs)
    starved = sum(
        run.seconds > 1 and run.cpu_seconds is not None and run.cpu_seconds < 0.8 * run.seconds
        for run in runs
    )
    short = [run for run in runs if run.seconds <= 1 and run.cpu_seconds is not None and not run.failed]
    short_share = sum(run.cpu_seconds or 0 for run in short) / max(sum(run.seconds for run in short), 1e-9)
    fractional = sum(run.fractional_rows or 0 for run in study.runs[study.configs.index(baseline)])
    stopped = sum(run.timed_out and (run.nodes or 0) <= 1 for run in runs)
    uncertified = sum(run.certified == "no" for run in runs)
    checks = {
        f"The campaign is unfinished. Runs to do: {missing}.": missing,
        _unproved(study): is_root_study and not study.proved.all(),
        f"Runs left out, as some configuration lacks the same run: {study.left_out}.": study.left_out,
        f"Failed runs, counted as unsolved: {failed}.": failed,
        f"Runs without the certificate that they were to have: {uncertified}.": uncertified,
        f"Runs whose root the time or work limit cut short: {stopped}.": is_root_study and stopped,
        f"The machine may have been busy. Runs that got under 80 % of a core: {starved}.": starved,
        f"The machine may have been busy. The runs of under a second got {short_share:.0%} of a core.": (
            sum(run.seconds for run in short) > _TELLING_SECONDS and short_share < 0.8
        ),
        f"The baseline {baseline} separates at fractional points ({fractional} rows), so it is not the "
        "paper's "
        'method. For that, set setup = "paper".': fractional and len(study.configs) > 1,
        "The configurations solve different problems, as some have constraints of their own. "
        "Optima and root gaps are those of the plain problem.": study.is_foreign.any(),
        "The runs have different time limits.": len({run.time_limit for run in runs}) > 1,
        "The runs have different work limits.": len({run.work_limit for run in runs}) > 1,
        "The runs come from different processors.": len({d["machine"].get("processor") for d in details}) > 1,
        "The runs come from different versions of the solver's code.": (
            len({d["versions"].get("source") for d in details}) > 1
        ),
        "The bounds file names none of these instances.": (
            has_bounds_file and not set(study.cases) & set(study.known)
        ),
    }
    return [text for text, applies in checks.items() if applies]


def _unproved(study: Study) -> str:
    remedy = "Give --bounds, or run the campaign again with a higher reference_time_limit."
    if not study.proved.any():
        return (
            "No optimum is proved. Root gaps are measured from the best placement, so the shares closed "
            f"can be far too low. {remedy}"
        )
    count = (~study.proved[study.first_slots]).sum()
    return f"Instances without a proved optimum, left out of the means of the root gap: {count}. {remedy}"
