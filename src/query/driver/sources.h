/* A query's fields, as the readers take them. */
#ifndef RL_QUERY_DRIVER_SOURCES_H
#define RL_QUERY_DRIVER_SOURCES_H

#include "formats/reads/patterns.h"

#include <runlap/search.h>

static inline rl_pattern_sources rl_sources_of(const runlap_query *query, rl_reading how) {
    how.keeps_codes = how.keeps_codes || query->degenerate;
    how.as_lines = query->as_lines;
    how.reference = query->cram_reference;
    return (rl_pattern_sources){.patterns = query->patterns,
                                .pattern_count = query->pattern_count,
                                .path = query->path,
                                .mates = query->mates,
                                .paths = query->paths,
                                .path_count = query->path_count,
                                .interleaved = query->interleaved,
                                .how = how};
}

#endif
