-- One row per way of writing a name that the tables show otherwise.
-- reads: spellings
FROM spellings WHERE written <> name
