-- One row per row whose fate depends on other rows. A rough hash picks them out, so that the
-- exact rules need not sort millions of rows that came once.
WITH hashed AS NOT MATERIALIZED (
    SELECT rid, delivery, hash(source, $rough_identity) AS identity FROM delivered_$kind AS delivered
)
SELECT rid FROM hashed
WHERE identity IN (SELECT identity FROM hashed GROUP BY identity HAVING count(*) > 1)
UNION
SELECT rid FROM delivered_$kind JOIN deliveries USING (delivery) WHERE snapshot AND NOT newest
UNION
SELECT rid FROM faults JOIN deliveries ON delivery = delivery_of(rid) WHERE records = $records
