-- One row per row whose fate depends on other rows, reduced to what tells versions apart. A rough
-- hash picks them out, so that the exact rules need not sort millions of rows that came once.
SELECT
    rid, delivery, delivered.source, delivered.file, snapshot, newest, previous, kept, line,
    $key, $content, $event, $updated_at, $day, $but_for_fields,
    -- Rows that were exported together: a delivery, or one file of a zip. Later ones sort later.
    min(rid) OVER (PARTITION BY delivery, $member) AS export,
    concat(delivered.file, $member) AS path,
    -- The delivery before had this row too, but it was left out there.
    after_thinned AND rid NOT IN ($fresh) AS carried
FROM delivered_$kind AS delivered
JOIN deliveries USING (delivery)
SEMI JOIN $candidates USING (rid)
LEFT JOIN row_faults_$kind AS faults USING (rid)
