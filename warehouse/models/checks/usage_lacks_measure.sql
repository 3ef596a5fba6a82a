-- One row per asset or fleet that has distance for some days and only hours for others, or the reverse.
-- reads: daily
-- form: view
-- needs: usage readings totals
-- finding: asset with days that have only one of distance and hours
-- advice: Figures in the missing measure come out too low. Deliver it, or set mean_speed_kmh.
WITH mixed AS (
    SELECT asset, fleet, count(km) AS with_km, count(h) AS with_h FROM daily GROUP BY ALL
)
SELECT
    row_number() OVER (ORDER BY asset, fleet) AS rid,
    coalesce(asset, fleet, 'the fleet') || ' lacks ' || if(with_km < with_h, 'distance', 'hours') AS label,
    NULL AS file, NULL AS line
FROM mixed
WHERE with_km <> with_h AND (SELECT sum(with_km) > 0 AND sum(with_h) > 0 FROM mixed)
