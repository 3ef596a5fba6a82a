-- One row per car and stretch of days, and one for a record of no date, with the train that it was in.
WITH RECURSIVE uncovered AS (
    SELECT asset, coalesce(max(until) OVER earlier + 1, $earliest) AS first, since - 1 AS last
    FROM (
        SELECT asset, since, until FROM formed WHERE NOT quarantined
        UNION ALL
        SELECT asset, $latest + 1, $latest FROM register WHERE is_car
    )
    WINDOW earlier AS (PARTITION BY asset ORDER BY since ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    QUALIFY first <= last
),
-- Each claim that a car was in something. The register's holds where no accepted formation does.
claims AS MATERIALIZED (
    SELECT asset, parent, since, until, NOT quarantined AS sure, true AS by_formation FROM formed
    UNION ALL
    SELECT asset, parent, first, last, parent IS NOT NULL, false FROM uncovered JOIN register USING (asset)
),
climb AS (
    SELECT *, NOT by_formation AS by_register, 1 AS steps FROM claims
    UNION ALL
    SELECT
        climb.asset, above.parent, greatest(climb.since, above.since), least(climb.until, above.until),
        climb.sure AND above.sure, above.by_formation, by_register OR NOT above.by_formation, steps + 1
    FROM climb JOIN claims AS above
        ON above.asset = climb.parent AND above.since <= climb.until AND above.until >= climb.since
    -- The limit ends a loop of parents, which then leads to no train.
    WHERE steps < 5
),
candidates AS MATERIALIZED (
    SELECT
        climb.asset, since, until, by_register,
        if(its.is_car, NULL, climb.parent) AS candidate,
        sure AND candidate IS NOT NULL AS certain,
        if(candidate IS NULL, NULL, coalesce(its.fleet, own.fleet)) AS fleet,
        -- Nothing says where it was, so it may have been in any train that it has been in.
        climb.parent IS NULL AND NOT by_formation AS unclaimed
    FROM climb
    JOIN register AS own USING (asset)
    LEFT JOIN register AS its ON its.asset = climb.parent
    WHERE its.is_car IS NOT true OR steps = 5
),
ever AS (
    SELECT
        asset,
        if(bool_and(certain) AND min(candidate) = max(candidate), min(candidate), NULL) AS train,
        if(
            bool_and(unclaimed OR candidates.fleet IS NOT NULL)
                AND min(candidates.fleet) = max(candidates.fleet)
                -- Outside its formations, a car's own entry speaks too.
                AND bool_and(NOT unclaimed OR register.fleet IS NULL OR register.fleet = one_fleet),
            min(candidates.fleet), NULL
        ) AS fleet
    FROM (SELECT *, min(fleet) OVER (PARTITION BY asset) AS one_fleet FROM candidates) AS candidates
    JOIN register USING (asset)
    GROUP BY asset
),
edges AS MATERIALIZED (
    SELECT asset, day, row_number() OVER by_day AS edge, lead(day) OVER by_day - 1 AS last
    FROM (SELECT DISTINCT asset, unnest([since, until + 1]) AS day FROM candidates)
    WINDOW by_day AS (PARTITION BY asset ORDER BY day)
),
spread AS (
    SELECT
        candidates.* REPLACE (if(unclaimed, ever.fleet, candidates.fleet) AS fleet),
        unnest(range(opens.edge, closes.edge)) AS edge
    FROM candidates
    JOIN ever USING (asset)
    JOIN edges AS opens ON opens.asset = candidates.asset AND opens.day = since
    JOIN edges AS closes ON closes.asset = candidates.asset AND closes.day = until + 1
),
stretches AS (
    SELECT
        asset, day AS since, last AS until,
        if(
            bool_or(certain) AND count(candidate) = count(*) AND min(candidate) = max(candidate),
            min(candidate), NULL
        ) AS train,
        if(count(fleet) = count(*) AND min(fleet) = max(fleet), min(fleet), NULL) AS fleet,
        bool_or(by_register) AS by_register
    FROM spread JOIN edges USING (asset, edge)
    GROUP BY asset, day, last
    UNION ALL
    SELECT asset, '-infinity', '-infinity', train, fleet, true FROM ever
)
SELECT stretches.*, its.aged_from, coalesce(its.age_known, false) AS age_known
FROM stretches LEFT JOIN register AS its ON its.asset = stretches.train
