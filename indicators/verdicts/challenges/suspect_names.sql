-- One row per failure whose $dimension may be mistyped for one that a scope names, as if unreadable.
WITH seen AS (
    SELECT $dimension AS name, count(*) AS held FROM all_failures WHERE $dimension IS NOT NULL GROUP BY ALL
),
listed AS MATERIALIZED (SELECT DISTINCT name FROM ($listed) AS listed(name) WHERE name IS NOT NULL),
wanted AS (
    SELECT
        word, folded(word) IN (SELECT folded(name) FROM seen) AS has_failures,
        folded(word) IN (SELECT folded(name) FROM seen UNION SELECT folded(name) FROM listed) AS known
    FROM (SELECT unnest($wanted) AS word)
),
pairs AS (
    SELECT
        *, name IN (FROM listed) AS is_listed,
        regexp_replace(folded(name), '[^\pL\pN]', '', 'g') AS one,
        regexp_replace(folded(word), '[^\pL\pN]', '', 'g') AS other
    FROM seen, wanted
    WHERE folded(name) NOT IN (SELECT folded(word) FROM wanted)
),
suspects AS (
    SELECT name FROM pairs
    WHERE one = other AND NOT (is_listed AND known)
        OR damerau_levenshtein(one, other) <= 1 + (length(other) >= 8)::INTEGER AND CASE
            -- Door 1 is like Door 2, and often no slip for it.
            WHEN known THEN NOT is_listed AND (
                held <= 2 OR length(one) <> length(other)
                -- Two letters have changed places.
                OR levenshtein(one, other) > damerau_levenshtein(one, other)
                    AND regexp_replace(one, '\d', '', 'g') <> regexp_replace(other, '\d', '', 'g')
            )
            ELSE regexp_replace(one, '\d', '', 'g') <> regexp_replace(other, '\d', '', 'g')
        END AND ('$dimension' <> 'code' OR EXISTS (FROM listed))
        -- The log may have another name altogether for a fleet or a train.
        OR '$dimension' = 'fleet' AND known AND NOT has_failures AND NOT is_listed
        OR '$dimension' = 'asset' AND NOT is_listed AND EXISTS (FROM listed)
)
SELECT
    rid, NULL::VARCHAR AS $dimension, list_append(unknown, '$dimension') AS unknown,
    occurred_at::DATE AS day, file, line
FROM all_failures
WHERE $dimension IN (FROM suspects) OR '$dimension' = 'fleet' AND EXISTS (
    FROM placements
    WHERE placements.asset = all_failures.asset AND placed_on(occurred_at) BETWEEN since AND until
        AND placements.fleet <> all_failures.fleet
) OR '$dimension' = 'subsystem' AND EXISTS (
    FROM fleet_parts
    WHERE fleet_parts.lru = all_failures.lru AND fleet_parts.fleet IS NOT DISTINCT FROM all_failures.fleet
        AND fleet_parts.subsystem <> all_failures.subsystem
        AND folded(fleet_parts.subsystem) IN (SELECT folded(word) FROM wanted)
)
