-- One row per new snapshot that stops within its last row: that row lacks cells or, if the cut is
-- in its last cell, it is not as it was, and two of three signs are there: the row that used to be
-- last has gone, the row's record was there before, and the snapshot before had its last line break.
WITH ends AS (
    SELECT delivery, max(rid) AS rid, arg_max(line, rid) AS line, max(sheet) AS sheet,
        bool_or(cut_short) AS lacks_cells
    FROM delivered_$kind
    GROUP BY delivery
),
held AS (SELECT rid, delivery_of(rid) AS delivery, coalesce(key, content) AS identity FROM row_versions_$kind)
SELECT now.delivery, ends.line
FROM deliveries AS now
JOIN ends USING (delivery)
LEFT JOIN deliveries AS before ON before.delivery = now.previous
LEFT JOIN ends AS old_end ON old_end.delivery = now.previous
LEFT JOIN held AS was_last ON was_last.rid = old_end.rid
LEFT JOIN row_versions_$kind AS last ON last.rid = ends.rid
WHERE now.is_new AND now.snapshot AND now.newest AND now.unended
    AND ends.rid NOT IN (SELECT rid FROM superseded_$kind WHERE fate = 'dismissed')
    AND (
        ends.lacks_cells
        OR ends.sheet IS NULL AND now.file NOT ILIKE '%.parquet' AND last.repeated IS NOT true
            AND list_sum([
                was_last.identity NOT IN (SELECT identity FROM held WHERE delivery = now.delivery),
                last.key IN (SELECT identity FROM held WHERE delivery = now.previous),
                NOT before.unended
            ]::INTEGER[]) >= 2
    )
ORDER BY 1
