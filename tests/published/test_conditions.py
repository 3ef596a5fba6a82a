"""Conditions that would mean something other than what the user meant."""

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
