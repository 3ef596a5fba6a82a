-- One row per stretch of the window for which a unit was on an asset, by the items that it is one of.
WITH stays AS (
    SELECT
        serial, lru, supplier, batch,
        coalesce(fitted_at, lag(coalesce(removed_at, lost_at)) OVER (PARTITION BY serial, lru ORDER BY life))
            AS since,
        least(removed_at, lost_at, retired_on) AS until
    FROM fittings LEFT JOIN (SELECT asset, retired_on FROM register) USING (asset)
    UNION ALL
    -- Where jobs do not show every fitting, a unit that none names may have been on from the start.
    SELECT DISTINCT serial, lru, supplier, batch, NULL, NULL
    FROM current_units AS listed
    WHERE serial IS NOT NULL
        AND NOT EXISTS (FROM swaps WHERE swaps.serial = listed.serial AND coalesce(swaps.lru = listed.lru, true))
        AND EXISTS (FROM fittings WHERE fitted_at IS NULL AND coalesce(fittings.lru = listed.lru, true))
)
SELECT
    item,
    number_for(json_array(item, stays.lru, serial)) AS unit,
    greatest(since::DATE, $first) - $first AS first,
    least(until::DATE, $last) - $first AS last
FROM stays JOIN $items ON population = $population
WHERE greatest(since::DATE, $first) <= least(until::DATE, $last)
