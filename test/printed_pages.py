"""Reading the printed pages back."""

from lxml import html

from revisit_planner.planner.export import ExportOptions
from revisit_planner.planner.feedback import SILENT
from revisit_planner.planner.jobs.exporting import export
from revisit_planner.planner.report import write_report


def briefing(plan, folder, backdrop=None):
    write_report(plan, folder / "report.html", backdrop)
    return html.parse(str(folder / "report.html")).getroot()


def exported(plan, folder, format="litchi", backdrop=None):
    return export(plan, folder, ExportOptions(format), SILENT, backdrop)


def pilot_pages(plan, folder, *more):
    return [html.fromstring(path.read_bytes()) for path in exported(plan, folder, *more).pages]


def rows(table):
    return [[cell.text_content() for cell in row] for row in table.xpath("tbody/tr")]


def table(root, header):
    """The rows of all tables that have that column."""
    return [row for found in root.xpath(f"//table[.//th='{header}']") for row in rows(found)]


def labels(root):
    """Those of the first map."""
    return [label.text for label in root.xpath("(//figure)[1]//text")]
