-- One row per contested row, reduced to what tells versions apart.
SELECT
    rid, delivery, delivered.source, delivered.file, snapshot, newest, previous, kept, line,
    $key AS key,
    $content AS content,
    $event AS event,
    $updated_at AS updated_at,
    $day AS day
FROM delivered_$kind AS delivered
JOIN deliveries USING (delivery)
SEMI JOIN contested USING (rid)
LEFT JOIN faults USING (rid)
