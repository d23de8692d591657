#include "edit/merge/merger.h"

#include "edit/interleave/interleave.h"
#include "edit/interleave/subtract.h"
#include "edit/merge/bypass.h"
#include "edit/merge/inherit.h"
#include "index/file/file.h"
#include "index/lossless.h"
#include "index/open/form.h"

/* What the merges on the way are split by. It changes only their speed. */
#define PASSING_SPLIT ((rl_split){.cap = RL_DEFAULT_CAP, .alpha = RL_DEFAULT_ALPHA})

static void release_waiting(rl_waiting *entry) {
    if (entry->owned)
        runlap_index_free(entry->index);
    free(entry->text);
    *entry = (rl_waiting){0};
}

/* The tables of a caller's index would stay loaded while the result's are built. So if they are
 * still in its file, a twin loads them. A twin that is replaced by another lets go of what it has
 * loaded. */
static bool take_twin(rl_job *job, rl_waiting *entry) {
    runlap_index *index = entry->index;
    const bool unloaded = !entry->owned && index->stored && !(index->present & rl_own_lf(index));
    if (!unloaded && !index->borrows_file)
        return true;
    runlap_index *twin = rl_index_twin(job, index);
    if (!twin)
        return false;
    if (entry->owned)
        runlap_index_free(index);
    entry->index = twin;
    entry->owned = true;
    return true;
}

/* As rl_index_need, with the source's name in any message. */
static bool need_of_source(rl_job *job, runlap_index *source, unsigned parts) {
    job->subject = source->name;
    const bool ok = rl_index_need(job, source, parts);
    job->subject = NULL;
    return ok;
}

/* Makes a source ready to be read in full. Blocks are loaded unchecked, which does for a query. But
 * the result gets new checksums, so it must not rest on anything that is damaged. */
static bool prepare_source(rl_job *job, runlap_index *source, bool with_levels) {
    const runlap_bwt *bwt = &source->bwt;
    if (!need_of_source(job, source, with_levels ? rl_own_levels(source) : rl_own_lf(source)))
        return false;
    if (!(source->stored & RL_PART_COMPACT_LF))
        return true;
    const rl_block_table *blocks = bwt->blocks;
    job->subject = source->name;
    rl_stage(job, "checking blocks");
    bool ok = !with_levels || rl_levels_trust(job, bwt->levels);
    if (ok && blocks)
        ok = rl_block_table_touch_all(job, blocks) && rl_block_table_check(job, blocks);
    job->subject = NULL;
    return ok;
}

runlap_form rl_merger_form(const rl_merger *m) {
    const runlap_form asked = m->asked->given.form;
    if (asked == RUNLAP_FORM_WHOLE)
        return RUNLAP_FORM_DEFAULT;
    const bool compact = m->parts ? m->parts == RUNLAP_PART_COMPACT : m->has_compact;
    return compact ? RUNLAP_FORM_COMPACT : asked;
}

/* An index that is being made of entries. It takes their runs as they come, if it is compact. */
typedef struct merge_result {
    runlap_index *index;
    rl_letters letters;
    rl_runs runs;
} merge_result;

/* Starts a zeroed result with the runs of one entry, or of two that follow each other and drop
 * nothing. */
static bool start_result(rl_job *job, const rl_merger *m, const rl_waiting *entries, uint64_t count,
                         merge_result *r) {
    for (const rl_waiting *e = entries; e < entries + count; e++)
        if (!prepare_source(job, e->index, e->dropped || (count > 1 && !e->text)))
            return false;
    r->index = rl_index_new(job, NULL);
    if (!r->index)
        return false;
    r->index->dna = m->compatibility.dna;
    r->index->both_strands = m->compatibility.both_strands;
    r->index->form = rl_merger_form(m);
    r->letters = rl_common_letters(&m->compatibility);
    rl_index_expect_runs(r->index, &r->runs, &r->letters);
    if (entries->dropped)
        return rl_subtract(
            job, &entries->index->bwt,
            (rl_dropped){.records = entries->dropped, .strands = rl_strands(entries->index)},
            &r->letters, &r->runs);
    if (count == 1)
        return rl_recode_runs(job, &entries[0].index->bwt, &r->letters, &r->runs);
    return rl_interleave(job, &entries[0].index->bwt, &entries[1].index->bwt, entries[1].text,
                         &r->letters, &r->runs);
}

/* Builds LF unless the job has failed, and frees the runs in any case. */
static bool finish_result(rl_job *job, merge_result *r, rl_split split) {
    bool ok = r->index && rl_job_ok(job);
    if (ok) {
        r->index->split = split;
        ok = rl_index_take_runs(job, r->index, &r->runs, &r->letters);
    }
    rl_runs_free(&r->runs);
    return ok;
}

/* Replaces entries `at` and `at + 1` by their merge. */
static bool merge_entries(rl_job *job, rl_merger *m, uint64_t at) {
    rl_waiting *entries = m->stack + at;
    merge_result r = {0};
    (void)start_result(job, m, entries, 2, &r);
    release_waiting(&entries[0]);
    release_waiting(&entries[1]);
    m->depth--;
    memmove(entries, entries + 1, (m->depth - at) * sizeof *entries);
    m->stack[m->depth] = (rl_waiting){0};
    *entries = (rl_waiting){.index = r.index, .owned = true};
    if (!finish_result(job, &r, PASSING_SPLIT))
        return false;
    m->has_compact |= r.index->bwt.compact;
    return rl_admit_source(job, &m->compatibility, r.index, "an earlier source");
}

static bool may_inherit(const rl_merger *m, const runlap_index *source) {
    return (!m->parts || m->parts & (RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP)) &&
           rl_merger_form(m) != RUNLAP_FORM_COMPACT &&
           (source->present | source->stored) & RUNLAP_PART_LCP;
}

/* Fills a zeroed result with the records that an entry keeps, and releases the entry. */
static bool subtract_entry(rl_job *job, const rl_merger *m, rl_waiting *entry, rl_split split,
                           merge_result *r) {
    const rl_source_name name = rl_name_of_source(entry->index, 1);
    rl_phi_list list = {0};
    if (!start_result(job, m, entry, 1, r) || !may_inherit(m, entry->index) ||
        !take_twin(job, entry))
        release_waiting(entry);
    bool ok = finish_result(job, r, split);
    if (ok && entry->index && !r->index->bwt.compact)
        ok = rl_bypass_dropped(job, r->index, entry->index, entry->dropped, &list);
    release_waiting(entry);
    ok = ok && (!list.starts.bytes || rl_adopt_phi(job, r->index, &list, name.text));
    rl_phi_list_free(&list);
    return ok;
}

static bool shrink_entry(rl_job *job, rl_merger *m, rl_waiting *entry) {
    merge_result r = {0};
    const bool ok = subtract_entry(job, m, entry, PASSING_SPLIT, &r);
    *entry = (rl_waiting){.index = r.index, .owned = true};
    return ok;
}

static unsigned class_of(const rl_merger *m, uint64_t at) {
    return rl_width(m->stack[at].index->bwt.r);
}

static bool merge_what_is_due(rl_job *job, rl_merger *m) {
    while (m->depth >= 3 && class_of(m, m->depth - 3) <=
                                rl_max(class_of(m, m->depth - 2), class_of(m, m->depth - 1)))
        if (!merge_entries(job, m, m->depth - 3))
            return false;
    return true;
}

/* The formats are numbered from the one that shows most: headers, then the ends of strings. */
static void take_settings(rl_job *job, rl_merger *m, const runlap_index *source, const char *name) {
    const rl_split split = rl_split_as_asked(job, source->split, m->asked);
    if (m->sources == 1)
        m->split = split;
    if (!m->split_is_decided && (split.cap != m->split.cap || split.alpha != m->split.alpha)) {
        rl_warn(job,
                "%s has another cap or balance than %s, whose are used; `cap` and `alpha` "
                "choose them",
                name, m->compatibility.first.text);
        m->split_is_decided = true;
    }
    if (!m->appending || m->sources == 1 || !source->file)
        m->has_compact |= source->bwt.compact;
    if (!m->text_format || source->text_format < m->text_format)
        m->text_format = source->text_format;
    if (!source->lossless && !m->folded_sources++)
        m->first_folded = rl_name_of_source(source, m->sources);
}

static bool join_source(rl_job *job, rl_merger *m, runlap_index *source, const rl_bitset *dropped) {
    if (!need_of_source(job, source, RL_PART_RECORDS | rl_lossless_part(source)))
        return false;
    if (m->sources == 1) {
        m->stored_rule = m->asked->given.genomes;
        m->asked_rule = m->stored_rule ? RUNLAP_GENOMES_DEFAULT : source->records.asked_rule;
    }
    if (!m->stored_rule)
        m->stored_rule = (runlap_genome_rule)source->records.stored_rule;
    return rl_join_index(job, &m->joiner, source, dropped);
}

bool rl_merger_add(rl_job *job, rl_merger *m, rl_waiting source) {
    const rl_source_name label = rl_name_of_source(source.index, ++m->sources);
    if (source.dropped && !source.dropped->members)
        source.dropped = NULL;
    m->stack[m->depth++] = source;
    job->subject = NULL;
    if (!rl_admit_source(job, &m->compatibility, source.index, label.text))
        return false;
    take_settings(job, m, source.index, label.text);
    if (source.dropped && source.dropped->members == source.index->records.count) {
        const bool ok = join_source(job, m, source.index, source.dropped);
        release_waiting(&m->stack[--m->depth]);
        return ok;
    }
    if (!join_source(job, m, source.index, source.dropped))
        return false;
    if ((m->appending || source.dropped) && !take_twin(job, &m->stack[m->depth - 1]))
        return false;
    return merge_what_is_due(job, m);
}

static void remark_on_folded(rl_job *job, const rl_merger *m) {
    if (m->folded_sources == 1)
        rl_warn(job, "%s is not lossless, so its letters stay folded; the others' are kept",
                m->first_folded.text);
    else if (m->folded_sources)
        rl_warn(job,
                "%" PRIu64 " sources are not lossless, the first %s, so their letters stay "
                "folded; the others' are kept",
                m->folded_sources, m->first_folded.text);
}

/* The last merge, of the one or two entries that are left. */
static bool merge_last(rl_job *job, rl_merger *m, merge_result *r) {
    rl_waiting *larger = &m->stack[0], *smaller = &m->stack[1];
    uint64_t shift = 0; /* where the larger one's text starts */
    if (m->depth > 1 && smaller->index->bwt.n > larger->index->bwt.n) {
        shift = larger->index->bwt.n;
        larger = &m->stack[1];
        smaller = &m->stack[0];
    }
    (void)start_result(job, m, m->stack, m->depth, r);
    release_waiting(smaller);
    if (m->depth == 1 || !may_inherit(m, larger->index) || !take_twin(job, larger))
        release_waiting(larger);
    const bool ok =
        finish_result(job, r, m->split) && (!larger->index || r->index->bwt.compact ||
                                            rl_inherit(job, r->index, larger->index, shift));
    release_waiting(larger);
    return ok;
}

static bool fill_result(rl_job *job, rl_merger *m, merge_result *r) {
    const bool lossless = m->folded_sources < m->sources;
    if (lossless)
        remark_on_folded(job, m);
    if (m->stack->dropped ? !subtract_entry(job, m, m->stack, m->split, r) : !merge_last(job, m, r))
        return false;
    runlap_index *result = r->index;
    result->text_format = m->text_format;
    result->lossless = lossless;
    result->records.stored_rule = (uint8_t)m->stored_rule;
    result->records.asked_rule = m->asked_rule;
    return rl_join_finish(job, &m->joiner, result);
}

runlap_index *rl_merger_finish(rl_job *job, rl_merger *m) {
    bool ok = rl_job_ok(job);
    for (uint64_t i = 0; m->depth > 1 && i < m->depth; i++)
        ok = ok && (!m->stack[i].dropped || shrink_entry(job, m, &m->stack[i]));
    if (ok && m->depth == 2 && m->stack[1].index->bwt.n > m->stack[0].index->bwt.n) {
        free(m->stack[1].text); /* the first has shrunk, and is the one to be read */
        m->stack[1].text = NULL;
    }
    while (ok && m->depth > 2)
        ok = merge_entries(job, m, m->depth - 2);
    merge_result result = {0};
    if (ok)
        (void)fill_result(job, m, &result);
    for (uint64_t i = 0; i < m->depth; i++)
        release_waiting(&m->stack[i]);
    rl_joiner_free(&m->joiner);
    return result.index;
}
