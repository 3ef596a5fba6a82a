-- One row per asset of no known fleet that ran on a day for which a fleet's own row counts.
-- reads: running_maybe_twice
-- form: view
SELECT row_number() OVER (ORDER BY asset) AS rid, asset AS label, NULL AS file, NULL AS line
FROM (SELECT DISTINCT asset FROM running_maybe_twice WHERE day BETWEEN $window.first AND $window.last)
