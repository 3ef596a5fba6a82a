-- One row per record of running that is not believable, for the days of it that are not.
-- reads: periods, register, confirmed_running
WITH paces AS MATERIALIZED (
    SELECT * FROM (
        UNPIVOT (
            SELECT
                origin, asset, fleet, period_start, period_end, rid,
                distance_km / days AS km, operating_h / days AS h
            FROM periods
        ) ON km, h INTO NAME measure VALUE pace
    )
    WHERE pace > 0
),
-- The upper quartile is a working train's pace even where most stand in store.
fleets_pace AS (
    SELECT
        fleet, asset IS NULL AS whole, measure,
        if(count(*) >= 4, quantile_disc(pace, 0.75), 2 * max(pace, 2)[2]) AS usual,
        median(pace) AS middle
    FROM paces
    GROUP BY ALL
),
fast AS MATERIALIZED (
    -- Many wrong rows lift the quartile, so a pace that few trains could keep is judged by the median.
    SELECT paces.*, if(paces.measure = 'km' AND NOT whole AND pace > 2000 AND pace > 6 * middle, middle, usual) AS usual
    FROM paces JOIN fleets_pace
        ON fleets_pace.fleet IS NOT DISTINCT FROM paces.fleet AND whole = (asset IS NULL)
        AND fleets_pace.measure = paces.measure
    WHERE pace > 3 * fleets_pace.usual OR paces.measure = 'km' AND NOT whole AND pace > greatest(2000, 6 * middle)
),
own_pace AS (
    SELECT
        rid, measure,
        -- A few wrong rows on end must not confirm each other.
        least(
            median(pace) OVER (its ROWS BETWEEN 3 PRECEDING AND 3 FOLLOWING EXCLUDE CURRENT ROW),
            if(count(*) OVER whole > 1, median(pace) OVER whole, NULL)
        ) AS own
    FROM paces
    WHERE coalesce(asset, fleet, '') IN (SELECT coalesce(asset, fleet, '') FROM fast)
    WINDOW
        whole AS (PARTITION BY asset, fleet, measure, origin),
        its AS (whole ORDER BY period_start, rid)
),
-- Trains that speed up together are in a season, unless it is by too much for one.
outliers AS (
    SELECT rid, measure, pace / greatest(own, usual) AS times
    FROM (
        SELECT *, count(DISTINCT asset) OVER (PARTITION BY fleet, measure, date_trunc('month', period_start)) AS together
        FROM fast
    )
    JOIN own_pace USING (rid, measure)
    WHERE (pace > 3 * own) IS NOT false AND (together < 3 OR pace > 6 * usual)
),
-- A total under any name: it is not written like the other names, and is their sum in most periods.
named AS NOT MATERIALIZED (
    SELECT
        rid, source, asset IS NULL AS whole, coalesce(asset, fleet) AS name, period_start,
        coalesce(distance_km, operating_h) AS ran
    FROM periods WHERE origin = 'usage' AND ran > 0
),
odd_names AS (
    SELECT source, whole, name FROM (SELECT DISTINCT source, whole, name FROM named)
    QUALIFY count(*) OVER (
        PARTITION BY source, whole, regexp_replace(regexp_replace(name, '\pL', 'a', 'g'), '\d+', '0', 'g')
    ) = 1
),
sums AS (
    SELECT unnest(list(rid)) AS rid
    FROM (
        SELECT *, sum(ran) OVER same AS by_all, count(*) OVER same AS runners
        FROM named SEMI JOIN odd_names USING (source, whole)
        WINDOW same AS (PARTITION BY source, whole, period_start)
    )
    SEMI JOIN odd_names USING (source, whole, name)
    GROUP BY source, whole, name
    HAVING avg((abs(by_all / ran - 2) < 1e-3 AND runners > 2)::INTEGER) > 0.8
),
-- An odometer, or a total for the year so far, given as what was run. A train that is phased in
-- grows too, but seldom for so long or to such a pace.
growth AS (
    SELECT
        source, asset, max(pace) AS fastest, median(rise / days) AS usual_rise,
        -- A fall to under a half may be a new meter or a new year.
        count_if(rise > 0) - 5 * count_if(rise < 0) + 3 * count_if(rise < -distance_km) AS rises
    FROM (
        SELECT
            source, asset, days, distance_km, distance_km / days AS pace,
            distance_km - lag(distance_km) OVER (PARTITION BY source, asset ORDER BY period_start, rid) AS rise
        FROM periods
        WHERE origin = 'usage' AND distance_km > 0 AND asset IS NOT NULL
            AND source IN (SELECT source FROM periods WHERE asset IS NOT NULL AND distance_km > 750 * days)
    )
    GROUP BY source, asset
),
-- What the column holds for one train, it holds for those that came later or run less.
growing AS (
    SELECT source, asset FROM growth
    WHERE coalesce(rises, 0) >= 0 AND source IN (
        SELECT source FROM growth
        WHERE (rises >= 6 AND usual_rise > 50 AND fastest > 1500 OR rises >= 10 AND usual_rise > 20 AND fastest > 750)
            AND NOT EXISTS (
                FROM confirmed_running AS confirmed
                WHERE confirmed.source = growth.source AND folded(confirmed.asset) = folded(growth.asset)
            )
    )
),
judged AS (
    SELECT
        periods.*,
        -- A train's last month of usage holds the days before it left.
        retired_on < period_start OR retired_on + 31 < period_end AS after_leaving,
        CASE
            WHEN times IS NOT NULL THEN 'it is ' || round(times, 1) || ' times the usual pace'
            WHEN $facts.has_register AND asset IS NOT NULL
                AND asset NOT IN (SELECT train FROM register WHERE registered)
                THEN 'the register lacks the asset'
            WHEN asset IS NULL AND periods.fleet <> ALL (SELECT fleet FROM register WHERE registered)
                AND $facts.has_register THEN 'the register lacks the fleet'
            WHEN periods.rid IN (FROM sums) AND origin = 'usage' AND registered IS NOT true
                THEN 'it is the sum of the other rows'
            WHEN origin = 'usage' AND (periods.source, asset) IN (SELECT (source, asset) FROM growing)
                THEN 'it grows from period to period, like readings of an odometer'
            WHEN after_leaving THEN 'the register has the asset as retired on ' || retired_on
        END AS why,
        if(times IS NULL AND after_leaving, greatest(period_start, retired_on + 1), period_start) AS since
    FROM periods
    LEFT JOIN (
        SELECT rid, max(times) AS times, bool_or(measure = 'km') AS of_km, bool_or(measure = 'h') AS of_h
        FROM outliers GROUP BY rid
    ) AS outliers
        ON outliers.rid = periods.rid AND (of_km AND distance_km > 0 OR of_h AND operating_h > 0)
    WHERE greatest(distance_km, operating_h) > 0
)
FROM judged
WHERE why IS NOT NULL AND since <= $horizon.last AND period_end >= $horizon.first AND NOT EXISTS (
    FROM confirmed_running AS confirmed
    WHERE confirmed.source = judged.source AND day BETWEEN period_start AND period_end
        AND folded(confirmed.asset) IS NOT DISTINCT FROM folded(judged.asset)
        AND (judged.asset IS NOT NULL OR folded(confirmed.fleet) IS NOT DISTINCT FROM folded(judged.fleet))
)
