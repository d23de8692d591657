/* The labels of an index, as a tree of lineages.
 *
 * Labels are numbered as a depth-first walk meets them. So what a set of labels shares is what its
 * lowest and its highest share, and a vote need only keep those two. */
#ifndef RL_QUERY_CLASSIFY_TREE_H
#define RL_QUERY_CLASSIFY_TREE_H

#include "index/genomes.h"

#include <runlap/classify.h>

typedef struct rl_tree_node {
    uint32_t parent; /* the root's is itself */
    uint32_t end;    /* the first label after its descendants */
    uint32_t name;   /* the number of its lineage */
} rl_tree_node;

struct runlap_labels {
    const runlap_index *index;
    const runlap_genomes *genomes;
    rl_name_set lineages; /* only the root's, if the labels are just the genomes */
    RL_VECTOR(rl_tree_node) nodes;
    uint32_t *of_record;
    uint32_t top; /* what all records' labels share */
};

/* While the tree is made, a label's number is that of its lineage. */
bool rl_tree_start(rl_job *job, runlap_labels *labels, runlap_index *index);
/* Adds a lineage and its ancestors. Blanks around its names, and empty names, are left out. If that
 * leaves nothing, `*label` is RUNLAP_NO_LABEL. */
bool rl_tree_add_lineage(rl_job *job, runlap_labels *labels, const char *lineage, uint64_t *label);
/* Takes each record's label, gives its genome's name to one that has none, and numbers them all.
 * With NULL, none has. */
bool rl_tree_finish(rl_job *job, runlap_labels *labels, const uint64_t *of_record);

/* The deepest label that `low` and `high`, which is not below it, both are or descend from. */
static inline uint32_t rl_shared_label(const runlap_labels *labels, uint32_t low, uint32_t high) {
    while (labels->nodes.items[low].end <= high)
        low = labels->nodes.items[low].parent;
    return low;
}

/* The last name of its lineage. */
const char *rl_own_name(const runlap_labels *labels, uint64_t label);

#endif
