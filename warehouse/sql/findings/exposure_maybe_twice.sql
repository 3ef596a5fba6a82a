-- One row per asset of no known fleet that ran on a day for which a fleet's own row counts.
SELECT row_number() OVER (ORDER BY asset) AS rid, asset AS label, NULL AS file, NULL AS line
FROM (
    SELECT DISTINCT asset FROM daily
    SEMI JOIN (FROM daily WHERE asset IS NULL AND fleet IS NOT NULL) USING (day)
    WHERE asset IS NOT NULL AND fleet IS NULL AND day BETWEEN $first AND $last
)
