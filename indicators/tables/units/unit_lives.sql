-- One row per fitting, with what the unit ran: a car's unit runs what the car's trains ran.
WITH stretches AS MATERIALIZED (
    SELECT
        life,
        if(placements.asset IS NULL, fittings.asset, placements.train) AS on_train,
        greatest(fitted_at, since) AS first,
        least(removed_at, least(until, retired_on, $last) + 1) AS last
    FROM fittings
    LEFT JOIN placements ON placements.asset = fittings.asset
        AND until >= fitted_at::DATE AND since <= coalesce(removed_at::DATE, 'infinity')
    LEFT JOIN register ON register.asset = placements.train
    WHERE fitted_at < $last + 1 AND lost_at IS NULL
),
-- Each train's days, with all that it had run by the end of each.
days AS (
    SELECT *, sum(km) OVER so_far AS all_km, sum(h) OVER so_far AS all_h, count(*) OVER so_far AS all_days
    FROM (
        SELECT asset AS train, day::TIMESTAMP AS midnight, sum(km) AS km, sum(h) AS h
        FROM project_exposure
        WHERE asset IN (SELECT on_train FROM stretches)
        GROUP BY ALL
    )
    WINDOW so_far AS (PARTITION BY train ORDER BY midnight)
),
ends AS (
    SELECT life, on_train, unnest([first, greatest(first, last)]) AS moment, unnest([-1, 1]) AS sign
    FROM stretches
),
metered AS (
    SELECT
        life, sign, moment,
        greatest(1 - hours_between(midnight, moment) / 24, 0) AS day_left,
        all_km - coalesce(km, 0) * day_left AS by_km,
        all_h - coalesce(h, 0) * day_left AS by_h,
        all_days - day_left AS by_days
    FROM ends ASOF LEFT JOIN days ON train = on_train AND moment >= midnight
),
ran AS (
    SELECT
        life,
        sum(sign * epoch(moment)) / 86400 AS days_on,
        coalesce(sum(sign * by_days), 0) AS days_known,
        -- Rounded, so that the last digits do not depend on the order of a sum.
        if(days_known > 1e-9 OR days_on = 0, round(greatest(sum(sign * by_km), 0 * min(by_km)), 6), NULL) AS km,
        if(days_known > 1e-9 OR days_on = 0, round(greatest(sum(sign * by_h), 0 * min(by_h)), 6), NULL) AS h
    FROM metered
    GROUP BY life
)
SELECT
    serial, fittings.lru, fittings.supplier, fittings.batch, fittings.fleet, fittings.asset,
    fittings.position, fitted_at, removed_at, km AS distance_km, h AS operating_h,
    coalesce(days_on - days_known < 1e-6 AND (removed_at <= $last + 1) IS NOT false, false) AS complete,
    CASE
        WHEN lost_at IS NOT NULL THEN 'unknown'
        WHEN removed_at IS NULL THEN NULL
        WHEN failure IS NULL THEN 'removal'
        WHEN decision = 'excused' THEN 'excused'
        WHEN no_fault_found THEN 'no_fault_found'
        ELSE 'failure'
    END AS ended_by,
    fittings.failure_id, occurred_at AS failed_at,
    if(decision = 'excused', NULL, occurred_at::DATE <= warranty_until) AS under_warranty,
    fittings.source, fittings.file, fittings.sheet, fittings.line
FROM fittings
LEFT JOIN ran USING (life)
LEFT JOIN (SELECT rid AS failure, occurred_at, decision, no_fault_found FROM all_failures) USING (failure)
ORDER BY life
