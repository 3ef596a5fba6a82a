"""Any chart as SVG."""

from railram.reports.charts import Chart, Intervals, Plot, Ranking, TimelineChart
from railram.reports.figures.diagrams import draw_states
from railram.reports.figures.plots import draw_plot
from railram.reports.figures.rows import draw_intervals, draw_ranking, draw_timeline

# Half a page or a phone, and a whole page: at these widths the text comes out the same size.
NARROW, WIDE = 400, 828


def draw(chart: Chart, width: int) -> str:
    """Draw a chart, without its title and note."""
    if isinstance(chart, Plot):
        return draw_plot(chart, width)
    if isinstance(chart, Ranking):
        return draw_ranking(chart, width)
    if isinstance(chart, Intervals):
        return draw_intervals(chart, width)
    if isinstance(chart, TimelineChart):
        return draw_timeline(chart, width)
    return draw_states(chart, width)
