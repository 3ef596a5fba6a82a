-- One row per row whose fate depends on other rows. A rough hash picks them out, so that the
-- exact rules need not sort millions of rows that came once.
SELECT rid FROM delivered_$kind AS delivered SEMI JOIN repeated_hashes ON $identity = repeated_hash
UNION
SELECT rid FROM delivered_$kind JOIN deliveries USING (delivery) WHERE snapshot AND NOT newest
UNION
SELECT rid FROM faults JOIN deliveries ON delivery = delivery_of(rid) WHERE records = $records
