#include "edit/merge/compatibility.h"

#include <stdio.h>

enum { ORDER_BY_VALUE = 1, ORDER_N_LAST = 2, EITHER_ORDER = 3 };

static rl_source_name label_with(const char *name) {
    rl_source_name label;
    (void)snprintf(label.text, sizeof label.text, "%s", name);
    return label;
}

rl_source_name rl_name_of_source(const runlap_index *source, uint64_t number) {
    rl_source_name label;
    if (source->name)
        return label_with(source->name);
    (void)snprintf(label.text, sizeof label.text, "source %" PRIu64, number);
    return label;
}

static unsigned orders_fitted(const runlap_bwt *bwt) {
    unsigned orders = EITHER_ORDER;
    const char *later = "ACGTN";
    for (uint64_t symbol = 1; symbol < bwt->symbols; symbol++) {
        const uint8_t letter = bwt->letters[symbol];
        if (symbol > 1 && letter < bwt->letters[symbol - 1])
            orders &= ORDER_N_LAST;
        later = later && letter ? strchr(later, letter) : NULL;
    }
    return later ? orders : orders & ORDER_BY_VALUE;
}

static bool check_kind(rl_job *job, const rl_compatibility *k, const runlap_index *source,
                       const char *name) {
    if (source->dna != k->dna)
        return RL_BAD_DATA(job,
                           "%s has the alphabet %s, but %s has %s; build them alike, or give "
                           "`alphabet` for another tool's BWT",
                           name, source->dna ? "dna" : "bytes", k->first.text,
                           k->dna ? "dna" : "bytes");
    if (source->both_strands != k->both_strands)
        return RL_BAD_DATA(job,
                           "%s has one strand, but %s has both strands; build them alike, or give "
                           "`both_strands` if another tool's BWT has both",
                           k->both_strands ? name : k->first.text,
                           k->both_strands ? k->first.text : name);
    return true;
}

bool rl_admit_source(rl_job *job, rl_compatibility *k, const runlap_index *source,
                     const char *name) {
    const unsigned orders = orders_fitted(&source->bwt);
    if (!orders)
        return RL_BAD_DATA(job, "%s sorts its alphabet neither by value nor as ACGTN", name);
    if (!k->orders)
        *k = (rl_compatibility){.dna = source->dna,
                                .both_strands = source->both_strands,
                                .orders = EITHER_ORDER,
                                .first = label_with(name)};
    if (!check_kind(job, k, source, name))
        return false;
    if (!(orders & k->orders))
        return RL_BAD_DATA(job,
                           "%s sorts its alphabet by byte value, but %s sorts N after T; index the "
                           "imported one anew, from what `invert` writes",
                           orders == ORDER_BY_VALUE ? name : k->deciding.text,
                           orders == ORDER_BY_VALUE ? k->deciding.text : name);
    if (k->orders == EITHER_ORDER && orders != EITHER_ORDER)
        k->deciding = label_with(name);
    k->orders &= orders;
    return true;
}

rl_letters rl_common_letters(const rl_compatibility *k) {
    const bool n_last = k->orders == EITHER_ORDER ? k->dna : k->orders == ORDER_N_LAST;
    return n_last ? rl_dna_letters() : rl_byte_letters();
}
