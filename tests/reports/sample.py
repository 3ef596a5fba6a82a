"""Documents of made-up figures that use every block and chart."""

import datetime as dt

import numpy as np

from railram.reports import charts as c
from railram.reports import document as d

KOREAN = "출입문 제어장치 고장"
SCRIPT = "<script>document.title='ran'</script>"
AWKWARD = [
    SCRIPT,
    '"><img src="missing.png" onerror="document.title=\'ran\'">',
    "</style></svg></title>{{ 7 * 7 }} &amp;",
    "=1+1",
    "$x^2$ costs $5 #panic() *bold* _it_ @ref <label> \\ // `raw`",
    "bell\x07 null\x00 half\ud800 turned\u202e end",
    "W" * 300,
    KOREAN,
]
LRUS = ["Door control unit", "Traction inverter", "Brake control valve", "HVAC compressor"]
LRUS += ["Auxiliary power supply and battery charger", "ATP processor", KOREAN, "Pantograph"]
MONTHS = [dt.date(2024 + n // 12, n % 12 + 1, 1) for n in range(24)]


def charts():
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.linspace(14, 7, 24))
    pooled = np.array([np.nan] * 5 + [*np.linspace(96_000, 168_000, 19)])
    times = np.sort(rng.uniform(0, 1, 240) ** 1.4) * 3.2e7 + 2e4
    run, hours = np.array([0, 3.4e7]), np.linspace(0, 6, 60)
    number = np.arange(1, 241)
    return {
        "monthly": c.Plot(
            "Failures by month",
            c.Axis(scale="date"),
            c.Axis("Failures", "count"),
            [
                c.DataSeries("bars", "Counted", MONTHS, counts),
                c.DataSeries("bars", "In doubt", MONTHS, [0] * 20 + [1, 0, 2, 3]),
            ],
            alt="Failures fall from about 14 a month to 7.",
        ),
        "pooled": c.Plot(
            "Distance between failures",
            c.Axis(scale="date"),
            c.Axis("MDBF (km)", low=0),
            [
                c.Band("90 % bounds", MONTHS, pooled * 0.86, pooled * 1.17),
                c.DataSeries("points", "Month", MONTHS, 1.3e6 / counts, "muted"),
                c.DataSeries("line", "Pooled over 12 months", MONTHS, pooled),
                c.Reference("Target", y=150_000),
            ],
            alt="The pooled distance rises past the target.",
            note="Each bound is one-sided.",
        ),
        "test": c.Plot(
            "Demonstration of service-mdbf",
            c.Axis("Distance run (km)", low=0, high=3.4e7),
            c.Axis("Failures so far", "count", low=0, high=300),
            [
                c.Band("Met", run, [0, 0], [-2, 207], "good"),
                c.Band("Not met", run, [30, 275], [300, 300], "bad"),
                c.DataSeries("step", "Counted and doubtful failures", times, number, "ink"),
            ],
            alt="The count of failures ends between the two regions.",
        ),
        "duane": c.Plot(
            "Duane plot",
            c.Axis("Distance run (km)", "log"),
            c.Axis("Cumulative MDBF (km)", "log"),
            [
                c.DataSeries("points", "Observed", times, times / number),
                c.DataSeries("line", "Fit, α = 0.29", times, 950 * times**0.286),
                c.Reference("Retrofit", x=9e6),
            ],
            alt="Cumulative MDBF grows.",
        ),
        "repairs": c.Plot(
            "Share of repairs finished, M(t)",
            c.Axis("Hours"),
            c.Axis("Finished", "percent"),
            [
                c.DataSeries("line", "Measured", hours, 1 - np.exp(-hours / 1.3)),
                c.DataSeries("line", "Predicted", hours, 1 - np.exp(-hours)),
            ],
            alt="Nine repairs in ten finish in three hours.",
        ),
        "available": c.Plot(
            "Availability from a sound start, A(t)",
            c.Axis("Hours"),
            c.Axis("Available", "percent"),
            [c.DataSeries("line", "", hours, 0.9993 + 0.0007 * np.exp(-hours))],
            alt="Availability settles at 99.93 %.",
        ),
        "count": c.Ranking(
            "Pareto by count",
            "Failures",
            [c.Bar(name, 96 // n) for n, name in enumerate(LRUS, 1)],
            alt="Doors fail most.",
        ),
        "delay": c.Ranking(
            "Pareto by delay",
            "Minutes of delay",
            [c.Bar(x, 1400 / n, f"{1400 // n:,} ({37 // n} %)") for n, x in enumerate(LRUS, 1)],
            alt="Doors delay most.",
        ),
        "predicted": c.Intervals(
            "Predicted against measured",
            c.Axis("MTBF per unit (h)", "log"),
            [
                *(
                    c.Interval(x, 9e3 * n**2, 7e3 * n**1.8, 12e3 * n**2.2, 4e4 * n)
                    for n, x in enumerate(LRUS[:-1], 1)
                ),
                c.Interval(LRUS[-1], None, 3e5, None, 2e5),
            ],
            alt="Doors fall short of their prediction.",
            note="An arrow means that there is no upper bound, as nothing has failed.",
        ),
        "states": c.StateDiagram(
            "States and measured rates",
            [
                c.State("In service", "99.93 % of the time", "good"),
                c.State("Awaiting repair", "0.04 %", "bad"),
                c.State("Under repair", "0.03 %", "second"),
            ],
            [
                c.Move("In service", "Awaiting repair", "0.000231 per h"),
                c.Move("Awaiting repair", "In service", "0.05 per h"),
                c.Move("Awaiting repair", "Under repair", "0.58 per h"),
                c.Move("Under repair", "In service", "0.77 per h"),
            ],
            alt="Trains move from service to waiting, to repair and back.",
        ),
    }


def scorecard():
    def row(name, clause, unit, target, estimate, lower, upper, verdict, change, allowed):
        gauge = d.Gauge(target, estimate, lower, upper, at_least=name != "repair-time")
        amounts = (d.Amount(value, unit) for value in (target, estimate, lower))
        return [name, clause, *amounts, gauge, verdict, change, allowed, "See page one."]

    return d.ReportTable(
        "Scorecard",
        [
            d.ReportColumn("Target"),
            d.ReportColumn("Clause"),
            d.ReportColumn("Required", "figure", rounding="exact"),
            d.ReportColumn("Estimate", "figure"),
            d.ReportColumn("Lower bound", "figure", rounding="down"),
            d.ReportColumn("Against target", "gauge"),
            d.ReportColumn("Verdict", "verdict"),
            d.ReportColumn("Change", "change"),
            d.ReportColumn("Failures still allowed", "count"),
            d.ReportColumn("Reason", excel_only=True),
        ],
        [
            row("service-mdbf", "14.2", "km", 152_500, 168e3, 144_990, 197e3, "undecided", 0.04, 0),
            row("door-mtbf", "14.3", "h", 20e3, 9e3, 7e3, 12e3, "not_met", -0.112, None),
            row("availability", "15.1", "%", 99.9, 99.931, 99.912, 99.95, "met", 0.0, 31),
            row("repair-time", "16.4", "h", 2, 1.31, 1.2, 1.46, "met", -0.02, None),
            row("atp-mttf", "17", "h", 1e6, None, None, None, "no_data", None, None),
        ],
        note="The upright line is the target, and the shaded side meets it.",
    )


def failures(rows=60, show=45):
    headings = {"Failure": "text", "Occurred": "time", "Train": "text", "LRU": "text"}
    headings |= {"Description": "text", "Delay (min)": "figure", "File": "code", "Line": "count"}
    said = ["Door 3 failed to close at the platform; isolated by the driver.", "No traction."]
    return d.ReportTable(
        "Failures in doubt",
        [d.ReportColumn(*pair) for pair in headings.items()],
        [
            [
                f"F{n:05}",
                dt.datetime(2025, 3, 1, 8, 10) + dt.timedelta(hours=101 * n),
                f"{n % 24:03}",
                LRUS[n % 8],
                said[n % 2],
                d.Marked(48.5) if n == 2 else float(n % 9) or None,
                "inbox/fracas/2025.csv",
                1000 + n,
            ]
            for n in range(rows)
        ],
        show=show,
        total=1234,
        source="failures",
        note="A delay of over 30 minutes is marked.",
    )


def pack(status="draft"):
    """A board's pack, as a sound project would give it."""
    chart = charts()
    outcomes = [
        d.Outcome(
            "service-mdbf",
            "undecided",
            "The estimate of 168,000 km clears the target but its lower bound does not. "
            "Excusing 4 of the 6 pending failures would settle it.",
            "MDBF at least 152,500 km",
        ),
        d.Outcome("door-mtbf", "not_met", "Even the upper bound falls short.", "MTBF ≥ 20,000 h"),
        d.Outcome("availability", "met", "The lower bound is 99.912 %.", "At least 99.9 %"),
        d.Outcome("repair-time", "met", "The upper bound is 1.46 h.", "MTTR at most 2 h"),
        d.Outcome("atp-mttf", "no_data", "No source gives this unit's failures."),
    ]
    steps = d.ReportTable(
        "From reported to chargeable",
        [
            d.ReportColumn("Step"),
            d.ReportColumn("Failures", "count"),
            d.ReportColumn("Share", "percent"),
        ],
        [["Reported", 1840, 1.0], ["Excused", -212, 0.1152], ["Chargeable", 1628, 0.8848]],
    )
    hashes = d.ReportTable(
        "Delivered files",
        [
            d.ReportColumn("File", "code"),
            d.ReportColumn("Month", "month"),
            d.ReportColumn("SHA-256", "code"),
        ],
        [[f"inbox/usage/{day:%Y-%m}.csv", day, "9f86d081" * 8] for day in MONTHS[:3]],
    )
    signers = [d.Signer("Chair of the board"), d.Signer("For the supplier")]
    if status == "signed":
        signers[0] = d.Signer("Chair of the board", "Sample signer", dt.date(2026, 1, 9))
    summary = [
        d.Verdicts(outcomes),
        d.Heading("Decisions needed"),
        d.Bullets(["Rule on 6 pending failures.", "Review 2 overdue actions."]),
        d.Note("3 rows of usage are quarantined, so distance is understated.", warning=True),
    ]
    appendix = [
        d.FactList(
            [("MDBF", "Mean distance between failures."), ("Confidence", "90 %, one-sided")]
        ),
        d.Note("The figures in this sample are made up."),
        hashes,
        d.ReportTable(
            "Quarantined rows", [d.ReportColumn("File")], [], empty="No row is held back."
        ),
        d.Signatures(signers, "The board has reviewed this report and accepts its verdicts."),
    ]
    return d.Document(
        "Line 2 (simulated)",
        [
            d.Section("Summary", summary),
            d.Section("Scorecard", [d.Paragraph("Each target is judged on a bound."), scorecard()]),
            d.Section("Restatements", empty="No signed period has changed."),
            d.Section("Reliability", [chart["pooled"], chart["monthly"], chart["test"], steps]),
            d.Section("Pending and doubtful failures", [failures()]),
            d.Section("Where failures arise", [chart[x] for x in ("predicted", "count", "delay")]),
            d.Section("Growth and repair", [chart["duane"], chart["repairs"]]),
            d.Section("Availability", [chart["states"], chart["available"]]),
            d.Section("Appendix", appendix),
        ],
        subtitle="Reliability, availability and maintainability report",
        status=status,
        facts=[
            ("Period", "1 Jan 2024 to 31 Dec 2025"),
            ("Data cut-off", "4 Jan 2026"),
            ("Run", "20260105-020000"),
            ("Version", "railram 0.1.0"),
        ],
        dated=dt.date(2026, 1, 5),
    )


def awkward():
    """A document with awkward text in every place that takes text."""
    every = " ".join(AWKWARD)
    names = [c.State(text, text) for text in AWKWARD[:5]]
    wide = [d.ReportColumn(f"Measurement {n}", "figure") for n in range(17)]
    blocks = [
        *map(d.Paragraph, AWKWARD),
        d.Heading(every),
        d.Note(every, warning=True),
        d.Bullets(AWKWARD),
        d.FactList([(text, text) for text in AWKWARD]),
        d.Verdicts([d.Outcome(every, "met", every, every)]),
        d.ReportTable(
            every,
            [
                d.ReportColumn(every),
                d.ReportColumn("=1+1", "code"),
                d.ReportColumn("Figure", "figure"),
            ],
            [[text] * 3 for text in AWKWARD],
            note=every,
        ),
        d.ReportTable(
            "Wide", [d.ReportColumn("Name"), *wide], [["Row", *range(101_000, 118_000, 1000)]]
        ),
        c.Plot(
            every,
            c.Axis(every),
            c.Axis(every),
            [c.DataSeries("line", text, [0, 1], [n, 2 * n]) for n, text in enumerate(AWKWARD)],
            alt=every,
            note=every,
        ),
        c.Ranking(every, every, [c.Bar(text, 3, text) for text in AWKWARD], alt=every),
        c.Intervals(SCRIPT, c.Axis(every), [c.Interval(x, 2, 1, 3) for x in AWKWARD], alt=every),
        d.Paragraph("Every move:"),
        c.StateDiagram(
            "States",
            names,
            [c.Move(a.name, b.name, "1 per h") for a in names for b in names if a != b],
            alt=every,
        ),
        d.Signatures([d.Signer(every, every)], every),
    ]
    sections = [d.Section(SCRIPT, blocks), d.Section(every, empty=every), d.Section("=1+1")]
    return d.Document(SCRIPT + "W" * 80, sections, subtitle=every, facts=[(every, every)])
