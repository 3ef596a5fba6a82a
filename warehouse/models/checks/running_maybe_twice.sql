-- One row per asset of no known fleet and day on which it ran, and a fleet's own row counts too.
-- reads: daily
-- form: view
SELECT asset, day FROM daily
SEMI JOIN (FROM daily WHERE asset IS NULL AND fleet IS NOT NULL) USING (day)
WHERE asset IS NOT NULL AND fleet IS NULL
