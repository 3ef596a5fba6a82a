-- One row per fleet that carries, or may carry, a subsystem or an LRU that is in one scope. If the
-- scope takes in one that the parts list lacks, any fleet may.
WITH in_scope AS MATERIALIZED (
    SELECT $dimension AS name
    -- The last stands for a name that no record has yet.
    FROM (SELECT name FROM spellings WHERE dimension = '$dimension' UNION SELECT chr(1)) AS names($dimension)
    WHERE ($name IS NULL OR $dimension = $name) AND $possible
),
listed AS MATERIALIZED (
    SELECT fleet, $dimension AS name FROM carried SEMI JOIN in_scope ON name = $dimension WHERE quantity > 0
),
judged AS (
    SELECT
        fleet,
        EXISTS (FROM listed WHERE listed.fleet IS NOT DISTINCT FROM fleets.fleet)
            OR NOT EXISTS (FROM listed)
            OR EXISTS (FROM in_scope ANTI JOIN listed USING (name)) AS carries
    FROM fleets
),
failed AS (
    SELECT DISTINCT fleet FROM failures SEMI JOIN in_scope ON name = $dimension
    WHERE NOT $only_listed AND decision IS DISTINCT FROM 'excused'
)
SELECT
    fleet,
    CASE
        WHEN sure THEN NULL
        WHEN fleet IS NULL THEN
            'it names no fleet, and only some fleets carry these parts; give each asset''s fleet in the register'
        ELSE 'fleet ' || fleet || ' has such failures, but the parts list gives it no such part; list the part, or mend the failures'
    END AS doubt
FROM (
    SELECT fleet, carries OR fleet IS NULL AND bool_and(carries OR fleet IS NULL) OVER () AS sure FROM judged
)
WHERE sure OR NOT $only_listed AND (fleet IS NULL OR fleet IN (SELECT fleet FROM failed))
