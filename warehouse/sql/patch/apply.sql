-- Replaces the failures and work orders that may differ from the last run's. Of the failures,
-- `dropped_failures` lists those taken out, and `fresh_failures` those put in.
CREATE TEMP TABLE touched AS
SELECT failure_id FROM failures SEMI JOIN changed USING (rid)
UNION SELECT failure_id FROM work_orders SEMI JOIN changed USING (rid)
UNION SELECT failure_id FROM delivered_failures WHERE delivery > $last
UNION SELECT failure_id FROM delivered_work_orders WHERE delivery > $last
-- A row that had gone may have come back.
UNION SELECT failure_id FROM delivered_failures SEMI JOIN (FROM changed ANTI JOIN gone USING (rid)) USING (rid)
UNION SELECT failure_id FROM delivered_work_orders SEMI JOIN (FROM changed ANTI JOIN gone USING (rid)) USING (rid);

CREATE TEMP TABLE redone AS
SELECT rid FROM changed
UNION SELECT rid FROM failures SEMI JOIN touched USING (failure_id)
UNION SELECT rid FROM work_orders SEMI JOIN touched USING (failure_id);

CREATE TEMP TABLE patch_failures AS
FROM current_failures WHERE delivery > $last
UNION ALL
FROM current_failures SEMI JOIN redone USING (rid)
WHERE delivery IN (SELECT delivery_of(rid) FROM redone);

CREATE TEMP TABLE patch_jobs AS
FROM jobs WHERE delivery > $last
UNION ALL
FROM jobs SEMI JOIN redone USING (rid)
WHERE delivery IN (SELECT delivery_of(rid) FROM redone);

CREATE TEMP TABLE dropped_failures AS
SELECT delivery, sheet, line FROM failures SEMI JOIN redone USING (rid);

DELETE FROM failures WHERE rid IN (FROM redone);
DELETE FROM work_orders WHERE rid IN (FROM redone);

-- The same SQL as for the whole tables, with its two sources narrowed.
CREATE TEMP TABLE fresh_failures AS
WITH current_failures AS (FROM patch_failures), jobs AS (FROM patch_jobs)
FROM ($failures);
INSERT INTO failures FROM fresh_failures;

INSERT INTO work_orders
WITH jobs AS (FROM patch_jobs)
FROM ($work_orders);
