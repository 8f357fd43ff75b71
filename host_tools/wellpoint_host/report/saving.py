"""The report's files: the page as HTML or PDF, and the daily table as CSV."""

from pathlib import Path

from wellpoint_host.errors import UserError
from wellpoint_host.files import output_file
from wellpoint_host.files.kinds import Kind
from wellpoint_host.replay.result import Replay
from wellpoint_host.report import days_csv, page, pdf

# Names that promise a format which is not written.
_NOT_A_PAGE = (".csv", ".doc", ".docx", ".jpg", ".odt", ".png", ".xls", ".xlsx")
_NOT_A_CSV = (".htm", ".html", ".ods", ".pdf", ".xls", ".xlsx")


def check(out: Path, days_out: Path | None, inputs: list[Path | None]) -> None:
    """Call before the long work."""
    output_file.check(out, inputs, Kind.REPORT_PDF if _is_pdf(out) else Kind.REPORT)
    if out.suffix.lower() in _NOT_A_PAGE:
        raise UserError(
            f"a report is HTML or PDF, not {out.suffix}. End --out in .html or .pdf; "
            "--days-csv saves the daily table for a spreadsheet."
        )
    if _is_pdf(out):
        pdf.browser()
    if not days_out:
        return
    if days_out.resolve() == out.resolve():
        raise UserError(f"--out and --days-csv both name {out}. Give each its own file.")
    output_file.check(days_out, inputs, Kind.DAYS, "--days-csv")
    if days_out.suffix.lower() in _NOT_A_CSV:
        raise UserError(f"--days-csv writes CSV, not {days_out.suffix}. End its name in .csv.")


def save(replay: Replay, out: Path, days_out: Path | None) -> None:
    html = page.render(replay)
    if _is_pdf(out):
        printed = pdf.of(html)
        with output_file.writing(out, "latin-1") as stream:  # which keeps each byte as it is
            stream.write(printed.decode("latin-1"))
    else:
        with output_file.writing(out) as stream:
            stream.write(html)
    if days_out:
        with output_file.writing(days_out, "utf-8-sig") as stream:  # the mark is for Excel
            days_csv.write(replay, stream)


def _is_pdf(out: Path) -> bool:
    return out.suffix.lower() == ".pdf"
