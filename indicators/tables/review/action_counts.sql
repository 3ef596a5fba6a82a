-- One row per corrective action, with its failures and exposure by day, before and after.
WITH entries AS MATERIALIZED (
    SELECT
        actions.*,
        coalesce(placements.train, actions.asset) AS train,
        if(implemented_on <= $last, implemented_on, NULL) AS done_on
    FROM (FROM current_actions WHERE NOT quarantined) AS actions
    LEFT JOIN placements ON placements.asset = actions.asset
        AND least(implemented_on, $last) BETWEEN since AND until
),
whole AS (
    SELECT
        action_id,
        string_agg(DISTINCT code, ', ' ORDER BY code) AS code,
        string_agg(DISTINCT lru, ', ' ORDER BY lru) AS lru,
        string_agg(DISTINCT owner, ', ' ORDER BY owner) AS owner,
        string_agg(DISTINCT title, '; ' ORDER BY title) AS title,
        string_agg(DISTINCT root_cause, '; ' ORDER BY root_cause) AS root_cause,
        CASE
            WHEN count(done_on) = count(*) THEN 'done'
            WHEN bool_or(done_on IS NULL AND due_on < $last) THEN 'overdue'
            ELSE 'open'
        END AS status,
        coalesce(min(due_on) FILTER (done_on IS NULL), max(due_on)) AS due_on,
        min(done_on) AS started_on,
        least(min(raised_on), min(done_on)) AS chosen_on,
        if(count(done_on) = count(*), max(done_on), NULL) AS completed_on,
        count(asset) AS assets,
        count(asset) FILTER (done_on IS NOT NULL) AS assets_done,
        avg(effectiveness) AS effectiveness
    FROM entries
    GROUP BY action_id
),
-- A train is changed once all its listed cars are. A row for all assets gives the day only where
-- the action lists none.
days AS MATERIALIZED (
    SELECT action_id, train, if(count(done_on) = count(*), max(done_on), $last) AS done_on
    FROM entries JOIN whole USING (action_id)
    WHERE started_on IS NOT NULL AND (asset IS NOT NULL OR assets = 0)
    GROUP BY ALL
),
aims AS (
    SELECT DISTINCT action_id, code, lru FROM entries SEMI JOIN days USING (action_id)
),
events AS MATERIALIZED (
    SELECT rid, train, code, lru, occurred_at::DATE AS day, standing = 'in_doubt' AS doubtful
    FROM project_failures
    WHERE standing <> 'out' AND (lru IN (SELECT lru FROM aims) OR code IN (SELECT code FROM aims))
),
addressed AS MATERIALIZED (
    SELECT action_id, events.* FROM aims JOIN events USING (lru) WHERE aims.code IS NULL
    UNION
    SELECT action_id, events.* FROM aims JOIN events USING (code)
    WHERE aims.lru IS NULL OR aims.lru = events.lru
),
failed AS (
    SELECT
        action_id, day, day > done_on AS later,
        count(*) AS failures, count(*) FILTER (doubtful) AS doubtful
    FROM (
        SELECT action_id, day, doubtful, done_on FROM addressed JOIN days USING (action_id, train)
        UNION ALL
        SELECT action_id, day, doubtful, done_on
        FROM addressed JOIN (FROM days WHERE train IS NULL) USING (action_id)
    )
    GROUP BY ALL
),
undated AS (SELECT action_id, failures AS undated FROM failed WHERE day IS NULL),
-- An action for all assets is for the fleets that carry its LRU, if the parts list names any.
reached AS (
    SELECT DISTINCT action_id, done_on, coalesce(fleet_parts.fleet, fleets.fleet) AS fleet
    FROM (FROM days WHERE train IS NULL) JOIN aims USING (action_id)
    LEFT JOIN fleet_parts USING (lru)
    LEFT JOIN fleets ON fleet_parts.quantity IS NULL
),
ran AS (
    SELECT
        action_id, day, day > done_on AS later, fsum(h) AS h, fsum(km) AS km,
        count(h) - count(km) AS more_hours, list(DISTINCT fleet) AS fleets
    FROM (
        SELECT action_id, done_on, day, h, km, daily.fleet
        FROM days JOIN project_exposure AS daily ON daily.asset = days.train
        WHERE NOT summarised
        UNION ALL
        SELECT action_id, done_on, day, h, km, daily.fleet
        FROM reached JOIN (
            SELECT fleet, day, fsum(h) AS h, fsum(km) AS km
            FROM project_exposure WHERE NOT summarised GROUP BY ALL
        ) AS daily ON daily.fleet IS NOT DISTINCT FROM reached.fleet
    )
    GROUP BY action_id, day, later
),
axes AS (SELECT action_id, sum(more_hours) >= 0 AS by_hours FROM ran GROUP BY action_id),
its_fleets AS (
    SELECT action_id, list(DISTINCT fleet ORDER BY fleet) AS fleets
    FROM (SELECT action_id, unnest(fleets) AS fleet FROM ran) GROUP BY action_id
),
sides AS (
    SELECT
        action_id,
        list({
            day: day - $first, later: later, exposure: coalesce(if(by_hours, h, km), 0),
            failures: coalesce(failures, 0), doubtful: coalesce(doubtful, 0)
        } ORDER BY day, later) AS by_day
    FROM ran FULL JOIN (FROM failed WHERE day IS NOT NULL) USING (action_id, day, later)
    LEFT JOIN axes USING (action_id)
    GROUP BY action_id
)
SELECT
    whole.*,
    CASE WHEN by_hours THEN 'operating_h' WHEN NOT by_hours THEN 'distance_km' END AS axis,
    coalesce(undated, 0) AS undated, fleets, by_day
FROM whole LEFT JOIN sides USING (action_id) LEFT JOIN axes USING (action_id)
LEFT JOIN undated USING (action_id) LEFT JOIN its_fleets USING (action_id)
