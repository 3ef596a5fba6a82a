-- One row per stay of a unit on an asset, with the place of its last job. If it must have come off
-- and no job says when, `lost_at` is the job that shows so, and `seen_on` where the unit then was.
WITH dated AS MATERIALIZED (
    FROM swaps
    WHERE moment IS NOT NULL
    -- Two jobs may tell of one exchange.
    QUALIFY row_number() OVER (
        PARTITION BY serial, lru, goes_on, moment, asset, lower(position) ORDER BY failure IS NULL, rid
    ) = 1
),
-- At one moment a unit comes off before it goes on, unless it went on that same asset first: by an
-- earlier row, or between two other units in one position.
ordered AS MATERIALIZED (
    SELECT *, row_number() OVER (ORDER BY lru, serial, moment, turn, rid) AS step
    FROM (
        SELECT
            *,
            CASE
                WHEN goes_on THEN 1
                WHEN min(rid) FILTER (goes_on) OVER at_once < rid THEN 2
                WHEN min(other_serial) FILTER (goes_on) OVER in_place <> other_serial
                    AND bool_and(goes_on) OVER before IS NOT true THEN 2
                ELSE 0
            END AS turn
        FROM dated
        WINDOW
            at_once AS (PARTITION BY serial, lru, moment, asset),
            in_place AS (PARTITION BY serial, lru, moment, asset, lower(position)),
            before AS (PARTITION BY serial, lru ORDER BY moment GROUPS BETWEEN 1 PRECEDING AND 1 PRECEDING)
    )
),
singles AS (SELECT lru FROM current_parts GROUP BY lru HAVING bool_and(quantity IS NOT DISTINCT FROM 1)),
-- Where a position holds one unit, the next to go on there has taken its place.
displaced AS (
    SELECT step, lead(step) OVER (PARTITION BY asset, lru, slot ORDER BY moment, stays_on, rid) AS by_step
    FROM (
        SELECT
            *, if(lru IN (FROM singles), '', lower(position)) AS slot,
            max(turn) OVER (PARTITION BY serial, lru, moment, asset) < 2 AS stays_on
        FROM ordered QUALIFY goes_on
    )
    WHERE slot IS NOT NULL AND asset IS NOT NULL AND lru IS NOT NULL
),
stays AS MATERIALIZED (
    SELECT
        own.step AS opens,
        -- One job may name the car, and the other its train.
        coalesce(NOT next.goes_on AND (
            next.asset IN (own.asset, own.train) OR next.train = own.asset
            OR next.asset IS NULL OR own.asset IS NULL
        ), false) AS came_off,
        NOT came_off AND other.step IS NOT NULL AND other.serial <> own.serial
            AND (other.moment <= next.moment) IS NOT false AS was_displaced,
        if(was_displaced, other.step, next.step) AS closes,
        came_off OR was_displaced AND other.other_serial IS NULL AS end_known
    FROM ordered AS own
    LEFT JOIN ordered AS next
        ON next.step = own.step + 1 AND next.serial = own.serial AND next.lru IS NOT DISTINCT FROM own.lru
    LEFT JOIN displaced ON displaced.step = own.step
    LEFT JOIN ordered AS other ON other.step = by_step
    WHERE own.goes_on
),
all_stays AS (
    SELECT opens, closes, end_known, was_displaced FROM stays
    UNION ALL
    -- A unit that is first seen coming off, or again, has no known fitting.
    SELECT NULL, step, true, false
    FROM ordered ANTI JOIN (FROM stays WHERE came_off) ON closes = step
    WHERE NOT goes_on
)
SELECT
    own.step, own.serial, own.lru, supplier, batch, warranty_until,
    if(end_known, coalesce(last.fleet, own.fleet), own.fleet),
    coalesce(own.asset, if(end_known, last.asset, NULL)),
    coalesce(own.position, if(end_known, last.position, NULL)),
    if(opens IS NULL, NULL, own.moment),
    if(end_known, last.moment, NULL),
    if(end_known OR closes IS NULL, NULL, last.moment),
    if(end_known OR was_displaced OR closes IS NULL, NULL, coalesce(last.asset, 'no asset')),
    if(end_known, last.failure_id, NULL),
    if(end_known, last.failure, NULL),
    last.rid, last.source, last.file, last.sheet, last.line
FROM all_stays
JOIN ordered AS own ON own.step = coalesce(opens, closes)
JOIN ordered AS last ON last.step = coalesce(closes, opens)
LEFT JOIN current_units AS entry ON entry.rid = own.entry
