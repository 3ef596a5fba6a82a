from project import even_log
from reports.reading import report_of

from railram.reports.charts import Plot
from railram.reports.document import Document, Marked, ReportTable
from railram.reports.html import write_html


def sections_of(published):
    titles = ("Demonstration tests", "Outlook", "Wear-out", "Spares", "Allocation")
    report = report_of(published)
    return [report.section(title) for title in titles]


def blocks(sections, sort):
    return {b.title: b for section in sections for b in section.blocks if isinstance(b, sort)}


def test_the_demo_fills_every_section(demo):
    sections = sections_of(demo)
    assert all(section.blocks for section in sections)
    cells = (
        cell for row in blocks(sections, ReportTable)["The lives of parts"].rows for cell in row
    )
    assert [cell.value for cell in cells if isinstance(cell, Marked)] == [demo.truth.wear.lru]


def test_the_staircase_ends_where_it_meets_the_accepting_region(demo):
    plot = blocks(sections_of(demo), Plot)["16.1 Brake controller trial: sequential test"]
    drawn = {series.label: series for series in plot.series}
    path, accept, reject = drawn["Counted failures"], drawn["Accept"], drawn["Reject"]
    assert (path.x[-1], path.y[-1]) in zip(accept.x, accept.high, strict=True)
    for exposure, failures in zip(path.x, path.y, strict=True):
        assert failures < max(n for x, n in zip(reject.x, reject.low, strict=True) if x <= exposure)


def test_a_section_without_its_records_says_which_would_fill_it(project):
    project.deliver("failures", even_log(3))
    sections = sections_of(project.run())
    assert not any(section.blocks for section in sections)
    assert "turnaround_days" in sections[3].empty


def test_names_stay_text_and_doubt_is_drawn(fleet, tmp_path):
    name = "<b>it's $x$</b>"
    fleet.deliver("assets", f"asset,fleet\nT1,{name}\nT2,")
    fleet.deliver("failures", even_log(12, decision="pending"))
    plan = {"required_is": "theta1", "ratio": 3, "length": 3, "accept_failures": 0}
    fleet.target("mtbf", name=name, at_least="900 h", test="fixed_length", plan=plan)
    sections = sections_of(fleet.run())
    plot = blocks(sections, Plot)[f"{name}: fixed-length test"]
    assert "At worst, with doubt" in [series.label for series in plot.series]
    write_html(Document("Pack", sections), tmp_path / "pack.html")
    page = (tmp_path / "pack.html").read_text("utf-8")
    assert "&lt;b&gt;it" in page
    assert "<b>it" not in page
