-- Puts the rows of `impossible` at fault. A row has one fault, so one that has another keeps it.
UPDATE faults
SET unknown = list_distinct(coalesce(unknown, []) || $unknown)
WHERE rid IN (SELECT rid FROM impossible);

INSERT INTO faults
SELECT rid, $column, value, reason, $unknown, $among_others
FROM impossible ANTI JOIN faults USING (rid);
