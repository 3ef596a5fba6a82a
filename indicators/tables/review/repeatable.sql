-- One row per failure that could repeat another, with numbers for its kind and its spot.
-- reads: project_failures, failure_kinds, failure_spots
-- form: view
SELECT rid, kind, spot, epoch_us(occurred_at__utc) AS moment, days_in_service
FROM project_failures AS events
JOIN failure_kinds AS kinds ON kinds.fleet IS NOT DISTINCT FROM events.fleet
    AND kinds.lru IS NOT DISTINCT FROM events.lru AND kinds.code IS NOT DISTINCT FROM events.code
JOIN failure_spots AS spots ON spots.asset = events.asset
    AND spots.position IS NOT DISTINCT FROM events.position AND spots.train IS NOT DISTINCT FROM events.train
WHERE standing <> 'out' AND occurred_at IS NOT NULL
