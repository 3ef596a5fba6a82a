-- One row per asset on one scope's clock, with its first and last day there: each registered
-- train, else each that has usage, else each fleet as one (`train` is then NULL). `entered_on` is
-- its first day whatever the window, if that is known.
WITH used AS (
    -- A train that broke down and never ran again stays on the clock for as long as it is down.
    SELECT
        ran.asset AS train, ran.fleet, register.aged_from, first,
        greatest(last, max(ended_at)::DATE) AS last
    FROM (
        SELECT asset, arg_max(fleet, day) AS fleet, min(day) AS first, max(day) AS last
        FROM daily
        WHERE asset IS NOT NULL AND $basis = 'usage'
        GROUP BY asset
    ) AS ran
    JOIN register USING (asset)
    LEFT JOIN $outages AS outages(train, occurred_at, ended_at)
        ON outages.train = ran.asset AND occurred_at < last + 2
    GROUP BY ran.asset, ran.fleet, register.aged_from, first, last
),
units AS (
    SELECT asset AS train, fleet, aged_from, in_service_on AS first, retired_on AS last
    FROM register
    WHERE accepted AND NOT is_car
    UNION ALL BY NAME
    SELECT * FROM used
    UNION ALL BY NAME
    SELECT fleet, $start AS aged_from FROM logged_fleets WHERE $basis = 'fleet'
),
clipped AS (
    SELECT
        train, fleet,
        greatest(first, if($burn_in_days > 0, aged_from + $burn_in_days, NULL)) AS entered_on,
        greatest(entered_on, $first) AS first_day,
        least(last, $last) AS last_day
    FROM units
    WHERE ($fleet IS NULL OR fleet = $fleet) AND ($train IS NULL OR train = $train)
)
SELECT row_number() OVER (ORDER BY fleet, train) - 1 AS unit, *
FROM clipped
WHERE first_day <= last_day
