"""What a finished study found, in a few lines of plain text."""

from dataclasses import dataclass

from hydrotail.config.study import Study
from hydrotail.core.notes import Severity, printable
from hydrotail.report.saved import Saved, cautions_of, read_section


@dataclass(frozen=True)
class Summary:
    """One analysis as the report's first screen shows it."""

    title: str
    headline: str
    """One line, such as "Median 100-year flood at 16 gauges: 985 m³/s"."""
    serious: list[str]
    """The cautions that can change a decision, the most important first. Without a result, all of them."""
    has_result: bool
    """False where nothing could be fitted. The headline then says so."""


def read_summaries(study: Study) -> list[Summary]:
    """The summary of each of a study's analyses that has finished, in the order of the report."""
    paths = [study.output / "figures" / name / "section.json" for name in study.sections]
    return [_summary(read_section(path)) for path in paths if path.is_file()]


def _summary(section: Saved) -> Summary:
    headline = section["headline"]
    text = f"{headline['label']}: {headline['value']}" if headline else next(iter(section["findings"]), "")
    has_result = bool(headline or section["figures"])
    decisive = [Severity.SERIOUS] if has_result else [Severity.SERIOUS, Severity.CAUTION]
    serious = [caution["text"] for caution in cautions_of(section, *decisive)]
    return Summary(section["title"], printable(text), serious, has_result)
