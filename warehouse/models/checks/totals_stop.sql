-- One row per fleet whose totals end inside the window, before its end.
-- reads: current_totals
-- form: view
-- needs: totals
-- finding: fleet with totals that stop before the window's end
-- advice: Unless the fleet was retired, deliver the rest: a lost bad period flatters the whole.
SELECT
    row_number() OVER (ORDER BY max(period_end) DESC, fleet) AS rid,
    fleet || ' on ' || max(period_end) AS label, NULL AS file, NULL AS line
FROM current_totals
WHERE fleet IS NOT NULL
GROUP BY fleet
HAVING max(period_end) >= $window.first AND max(period_end) < $window.last
