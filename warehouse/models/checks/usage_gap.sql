-- One row per run of days without usage in an asset's service. For an asset that is not retired,
-- the days after its last usage are such a run.
-- reads: daily, register, current_usage, current_readings
-- form: view
-- needs: usage readings
-- finding: gap in an asset's usage
-- advice: Those days add no exposure.
-- advice if usage: Deliver the missing usage, or zeros for days stood still.
-- advice if readings: Deliver the missing readings. Nothing is counted across a change of meter, so
-- advice if readings: read the old and the new one on that day.
WITH spans AS (
    SELECT asset, min(day) AS first, max(day) AS last, count(km) AS with_km, count(h) AS with_h
    FROM daily
    WHERE asset IS NOT NULL AND day <= $window.last
    GROUP BY asset
),
holed AS (SELECT asset FROM spans WHERE greatest(with_km, with_h) <= last - first),
gaps AS (
    SELECT asset, lag(day) OVER (PARTITION BY asset ORDER BY day) + 1 AS since, day - 1 AS until
    FROM daily SEMI JOIN holed USING (asset)
    WHERE day <= $window.last
    UNION ALL
    SELECT asset, coalesce(last + 1, greatest(in_service_on, $window.first)), least(retired_on, $window.last)
    FROM register LEFT JOIN spans USING (asset)
    WHERE NOT is_car AND EXISTS (FROM spans)
)
-- The longest come first.
SELECT
    row_number() OVER (ORDER BY since - until, asset, since) AS rid,
    asset || ' from ' || since || ' to ' || until AS label,
    NULL AS file, NULL AS line,
    if(asset IN (SELECT asset FROM current_readings) OR $facts.has_readings AND NOT EXISTS (FROM current_usage),
        'readings', 'usage') AS advice
FROM gaps
WHERE until >= since
