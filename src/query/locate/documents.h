/* Counts by record or by file: see documents.c. */
#ifndef RL_QUERY_LOCATE_DOCUMENTS_H
#define RL_QUERY_LOCATE_DOCUMENTS_H

#include "query/driver/batches.h"

/* Writes the counts of a query with `by`, as text or as runlap_document_count. */
bool rl_count_documents(rl_job *job, rl_batches *batches, bool as_text, runlap_output *output);

#endif
