-- One row per fleet that carries, or may carry, a subsystem or an LRU that is in one scope. If the
-- scope takes in one that the parts list lacks, any fleet may.
WITH in_scope AS MATERIALIZED (
    SELECT $dimension AS name
    -- The last stands for a name that no record has yet.
    FROM (SELECT name FROM spellings WHERE dimension = '$dimension' UNION SELECT chr(1)) AS names($dimension)
    WHERE ($name IS NULL OR $dimension = $name) AND $possible
),
listed AS MATERIALIZED (
    SELECT fleet, $dimension AS name FROM fleet_parts SEMI JOIN in_scope ON name = $dimension WHERE quantity > 0
),
failed AS MATERIALIZED (
    SELECT fleet, bool_or(charged) AS charged FROM $failed SEMI JOIN in_scope USING (name) GROUP BY fleet
),
judged AS (
    SELECT
        fleet,
        is_listed OR NOT EXISTS (FROM listed) OR EXISTS (FROM in_scope ANTI JOIN listed USING (name)) AS carries,
        -- Where the list shows that fleets differ, only a failure shows that one has what it lacks.
        NOT is_listed AND EXISTS (FROM current_parts WHERE current_parts.fleet IS NOT NULL)
            AND chr(1) NOT IN (FROM in_scope) AND EXISTS (FROM failed)
            AND fleet NOT IN (SELECT fleet FROM failed) AS unproven
    FROM (
        SELECT fleet, EXISTS (FROM listed WHERE listed.fleet IS NOT DISTINCT FROM fleets.fleet) AS is_listed
        FROM fleets
    )
)
SELECT
    fleet,
    CASE
        WHEN sure AND unproven THEN
            'the parts list lacks these parts, and only other fleets than ' || fleet || ' have had such failures; list the parts for the fleets that carry them'
        WHEN sure THEN NULL
        WHEN fleet IS NULL THEN
            'it names no fleet, and only some fleets carry these parts; give each asset''s fleet in the register'
        ELSE 'fleet ' || fleet || ' has such failures, but the parts list gives it no such part; list the part, or fix the failures'
    END AS doubt
FROM (
    SELECT *, carries OR fleet IS NULL AND bool_and(carries OR fleet IS NULL) OVER () AS sure FROM judged
)
WHERE sure OR NOT $only_listed AND (fleet IS NULL OR fleet IN (SELECT fleet FROM failed WHERE charged))
