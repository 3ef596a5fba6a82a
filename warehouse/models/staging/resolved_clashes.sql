-- One row per clashing row that a later delivery has set right. Any later row for the key would
-- not do: it may be a correction of the other record, and this one would be lost.
WITH described AS NOT MATERIALIZED (
    SELECT rid, delivery, source, concat(file, $member) AS file,
        $key AS key, $event AS event, $but_for_id AS but_for_id
    FROM delivered_$kind AS delivered LEFT JOIN row_faults_$kind AS faults USING (rid)
),
clashes AS MATERIALIZED (
    SELECT last.original, described.*, first.original AS rival
    FROM (
        SELECT original, max(rid) AS rid, arg_max(clashes_with, rid) AS clashes_with
        FROM row_versions_$kind AS versions
        WHERE original IN (SELECT original FROM row_versions_$kind AS versions WHERE clashes_with IS NOT NULL AND is_current)
        GROUP BY original
    ) AS last
    JOIN described ON described.rid = last.rid
    JOIN (SELECT rid, original FROM row_versions_$kind AS versions) AS first ON first.rid = last.clashes_with
),
-- Only the last of like rows is looked at, or all that share an id would be joined each with each.
same_key AS MATERIALIZED (
    SELECT described.*, original, repeated
    FROM described SEMI JOIN clashes USING (source, key) JOIN row_versions_$kind AS versions USING (rid)
)
-- The same event has a new version.
SELECT clashes.original
FROM clashes
JOIN (
    FROM same_key WHERE NOT repeated QUALIFY rid = max(rid) OVER (PARTITION BY source, key, event)
) AS later USING (source, key, event)
WHERE later.rid > clashes.rid AND (later.delivery > clashes.delivery OR later.file <> clashes.file)
UNION
-- The same file came again, with this event or without this row.
SELECT original
FROM clashes
JOIN (SELECT source, key, file, event, max(delivery) AS again FROM same_key GROUP BY ALL)
    USING (source, key, file, event)
WHERE again > delivery
UNION
SELECT original
FROM clashes
JOIN (SELECT source, key, file, original AS rival, max(delivery) AS again FROM same_key GROUP BY ALL)
    USING (source, key, file, rival)
WHERE again > delivery
UNION
-- It has been given an id of its own.
SELECT clashes.original
FROM clashes
JOIN described AS later ON later.source = clashes.source AND later.but_for_id = clashes.but_for_id
WHERE later.rid > clashes.rid AND (later.delivery > clashes.delivery OR later.file <> clashes.file) AND later.key IS DISTINCT FROM clashes.key
