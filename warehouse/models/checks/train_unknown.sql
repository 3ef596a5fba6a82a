-- One row per failure of a car whose formations do not say which train it was in.
-- reads: all_failures
-- form: view
-- needs: formations
-- finding: failure of a car whose train on that day is not known
-- advice: Such a failure is in doubt wherever its train matters, or its fleet if that is not known
-- advice: either. Give the car one accepted formation for that day.
SELECT rid, concat_ws(' on ', asset, occurred_at::DATE) AS label, file, line
FROM all_failures
WHERE asset IS NOT NULL AND train IS NULL
