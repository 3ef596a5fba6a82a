-- One row per fleet and LRU that it carries. A fleet's own entry beats the one for every fleet.
-- reads: fleets, current_parts
SELECT
    fleets.fleet,
    parts.* EXCLUDE (fleet) REPLACE (coalesce(quantity, 1) AS quantity)
FROM fleets
JOIN current_parts AS parts ON parts.fleet IS NULL OR parts.fleet = fleets.fleet
-- A quarantined entry still says which fleet carries the LRU; without it, every fleet would.
WHERE lru IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY fleets.fleet, lru ORDER BY parts.fleet IS NULL, quarantined, rid DESC
) = 1
