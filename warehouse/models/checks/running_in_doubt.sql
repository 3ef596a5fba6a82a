-- One row per record of running that is not believable.
-- reads: doubtful_running
-- form: view
SELECT
    row_number() OVER (ORDER BY period_start, file, line) AS rid,
    concat_ws(' ', coalesce(asset, fleet), 'from', period_start) AS label, file, line
FROM doubtful_running
