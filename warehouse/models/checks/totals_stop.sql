-- One row per fleet whose totals end inside the window, before its end.
-- reads: current_totals
-- form: view
SELECT
    row_number() OVER (ORDER BY max(period_end) DESC, fleet) AS rid,
    fleet || ' on ' || max(period_end) AS label, NULL AS file, NULL AS line
FROM current_totals
WHERE fleet IS NOT NULL
GROUP BY fleet
HAVING max(period_end) >= $window.first AND max(period_end) < $window.last
