"""Settings and records that would mean something other than what the user meant."""

from project import even_log


def test_a_condition_cannot_take_the_line_of_the_file_for_the_railways_line(fleet):
    fleet.deliver("failures", even_log(4, Line=2))
    fleet.target("mdbf", at_least="1 km", where="Line = 2")
    assert "not the export's headings" in fleet.refusal()


def test_asking_for_withdrawals_that_no_file_records_is_a_finding(fleet):
    fleet.deliver("failures", even_log(4, delay_min=1, Pulled="yes"))
    fleet.target("mdbf", at_least="1 km", where="delay_min >= 5 OR Withdrawn")
    assert fleet.run().findings()["withdrawn_not_mapped"].records == 4

    fleet.sources["failures"]["columns"] = {"withdrawn": "Pulled"}
    assert "withdrawn_not_mapped" not in fleet.run().findings()
    assert fleet.score().failures == 4


def test_a_databases_numbers_cannot_be_read_with_a_decimal_comma(project):
    query = {"query": "SELECT 12.345 AS delay_min", "url_env": "DEPOT", "decimal": ","}
    project.sources["depot"] = {"name": "depot", "records": "failures", **query}
    assert "decimal point" in project.refusal()


def test_a_count_of_no_fleet_beside_the_fleets_own_is_not_added_to_them(project):
    counts = "".join(
        f"{fleet},2025-01-01 08:00,{n},{n}\n" for fleet, n in [("A", 6), ("B", 4), ("", 10)]
    )
    project.deliver("fleet_counts", "fleet,counted_at,required,available\n" + counts)
    project.target("peak_availability", at_least="10 %")
    score = project.run().score()
    assert (score.exposure, score.in_doubt, score.verdict) == (10, 1, "undecided")
