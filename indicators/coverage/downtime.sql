-- One row per spell of downtime, on its first day.
SELECT source, coalesce(train, asset) AS train, fleet, started_at::DATE AS day
FROM current_downtime LEFT JOIN register USING (asset)
