/* Interleaving two BWTs in the space of their runs.
 *
 * Problem. The suffixes of each side keep their order among all suffixes, so the BWT of all strings
 * is the two BWTs interleaved. But writing down how they interleave takes a bit for each symbol.
 *
 * Idea. Call the longer side the *host* and the shorter one the *guest*. The *insertion rank* of a
 * suffix of the guest is the last rank of the host whose suffix is smaller. Backward search in the
 * host finds the insertion rank of each suffix from that of the next in the text. A suffix is
 * *foreign* if the symbol before it is not that of the row of LF at its insertion rank. Any other
 * only makes a run longer, and it does not matter where in the row it goes. So two things are kept:
 * the *gap array*, which has for each row the *count* of suffixes that are inserted in it, and a
 * *mark* at the insertion rank of each foreign suffix. A sentinel is always foreign.
 *
 * Invariant. Insertion ranks rise with the guest's ranks. So the counts tell which of the guest's
 * ranks a row takes, the guest's BWT tells which of those are foreign, and the k-th of them belongs
 * at the row's k-th mark. No rank of the guest is ever computed: only its text is read. A run of
 * the result ends between a marked rank and the next of the host, so O(r) distinct ranks are
 * marked.
 *
 * Example. The host aaaa$ has the BWT aaaa$, in which the ranks 1 to 3 are one row. The guest baa$
 * comes second, and has the BWT aab$.
 *
 *     the guest's suffix     $    a$   aa$   baa$
 *     the symbol before it   a    a    b     $
 *     its insertion rank     0    1    2     4
 *
 * That row has the count 2, for the guest's ranks 1 and 2, and a mark at its second rank. So its
 * aaa becomes aaaba, and the whole BWT is aa aaaba $$.
 *
 * ranking.c cuts the guest's text into courses, courses.c runs them in lanes, and steps.c takes the
 * steps. gap_array.c keeps the counts and the marks, and rounds.c and strip.c make runs of them.
 * Either side may have LF in blocks: counters.h says what then stands in for the host's rows. */
#include "edit/interleave/interleave.h"

#include "edit/interleave/sides.h"

static bool join_string_starts(rl_job *job, const runlap_bwt *first, const runlap_bwt *second,
                               rl_array *starts) {
    const uint64_t before = first->strings.count;
    if (!rl_array_new(job, starts, before + second->strings.count + 1, first->n + second->n))
        return false;
    for (uint64_t k = 0; k < before; k++)
        rl_set(*starts, k, rl_string_start(first, k));
    for (uint64_t k = 0; k <= second->strings.count; k++)
        rl_set(*starts, before + k, first->n + rl_string_start(second, k));
    return true;
}

bool rl_recode_runs(rl_job *job, const runlap_bwt *bwt, const rl_letters *letters, rl_runs *runs) {
    rl_side side;
    return rl_describe_side(job, &side, bwt, 0, letters) &&
           rl_bwt_runs_as(job, bwt, side.codes, runs);
}

bool rl_interleave(rl_job *job, const runlap_bwt *first, const runlap_bwt *second,
                   const uint8_t *text, const rl_letters *letters, rl_runs *runs) {
    if (first->n + second->n > RUNLAP_MAX_N)
        return RL_BAD_DATA(job, "together they are longer than the limit of 2^48 symbols");
    rl_sides sides = {.guest_text = text};
    const bool first_hosts = first->n >= second->n;
    if (!rl_describe_side(job, first_hosts ? &sides.host : &sides.guest, first, 0, letters) ||
        !rl_describe_side(job, first_hosts ? &sides.guest : &sides.host, second,
                          first->strings.count, letters))
        return false;
    rl_gap_array gaps = {0};
    rl_stage(job, "indexing symbols");
    const bool ok = rl_gaps_start(job, &gaps, rl_lf_of(sides.host.bwt)) &&
                    rl_rank_guest(job, &sides, &gaps) &&
                    rl_interleave_in_rounds(job, &sides, &gaps, runs);
    rl_gaps_free(&gaps);
    return ok && join_string_starts(job, first, second, &runs->string_starts);
}
