-- One row per accepted formation that starts while its car is still in another train.
-- reads: formed
-- form: view
-- needs: formations
-- finding: formation starting while the car is still in another train
-- advice: The car's train is not known on the days that both cover. Fix the dates: ends_on is the
-- advice: last day in the train, so the next formation starts on the day after it.
SELECT rid, asset || ' on ' || since AS label, file, line
FROM formed
WHERE NOT quarantined
WINDOW earlier AS (PARTITION BY asset ORDER BY since, rid ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
QUALIFY max(until) OVER earlier >= since AND arg_max(parent, until) OVER earlier <> parent
