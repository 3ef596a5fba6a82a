-- One row per row of the register that moved_failures.sql could not do without, though it repeats:
-- its asset has another source or another spelling of a name, or the clock was set back beside it.
SELECT rid
FROM delivered_assets
JOIN (
    SELECT delivery, delivered_at NOT BETWEEN lag(delivered_at) OVER in_turn AND lead(delivered_at) OVER in_turn AS set_back
    FROM deliveries
    WINDOW in_turn AS (PARTITION BY source ORDER BY delivery)
) USING (delivery)
WHERE set_back OR folded(asset) IN (
    SELECT folded(asset) FROM delivered_assets
    GROUP BY ALL
    HAVING count(DISTINCT source) > 1
        OR count(DISTINCT parent) > count(DISTINCT folded(parent))
        OR count(DISTINCT fleet) > count(DISTINCT folded(fleet))
)
