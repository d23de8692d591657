/* Regions by name: from strings, lists and tables to places in the records. */
#ifndef RL_INDEX_REGION_LIST_H
#define RL_INDEX_REGION_LIST_H

#include "index/index.h"

/* The regions come in the order of these members. Either path may be NULL. */
typedef struct rl_region_request {
    const char *list_path;
    const char *const *strings;
    uint64_t count;
    const char *table_path;
    bool reverse_complement, stranded;
    bool labelled; /* a table's own name for a region is its header */
} rl_region_request;

/* Zeroed, it is empty. */
typedef struct rl_region_list {
    rl_words text_starts;
    rl_words
        places; /* where each starts if they are joined, with one place between; then the end */
    rl_bytes reversed;
    rl_bytes headers; /* as extract writes them; each ends with a 0 */
    rl_words header_starts;
} rl_region_list;

static inline uint64_t rl_region_length(const rl_region_list *list, uint64_t region) {
    return list->places.items[region + 1] - list->places.items[region] - 1;
}

/* Checks all regions, and warns about those that had to be changed. The index must have its
 * records. Free the list after a failure too. */
bool rl_list_regions(rl_job *job, runlap_index *index, const rl_region_request *request,
                     rl_region_list *list);
void rl_region_list_free(rl_region_list *list);

#endif
