/* The reverse complement of letters as they were written, with their case and IUPAC codes. */
#include <runlap/index.h>

#define BOTH_CASES(letter, other) [letter] = (other), [(letter) | 0x20] = (other) | 0x20
#define PAIR(first, second) BOTH_CASES(first, second), BOTH_CASES(second, first)

/* 0 for a byte that stays what it is, as S, W and N do. */
static const char complements[256] = {PAIR('A', 'T'),      PAIR('C', 'G'), PAIR('R', 'Y'),
                                      PAIR('K', 'M'),      PAIR('B', 'V'), PAIR('D', 'H'),
                                      BOTH_CASES('U', 'A')};

static char complement(char byte) {
    const char other = complements[(unsigned char)byte];
    return (char)(other ? other : byte);
}

void runlap_reverse_complement(char *bytes, size_t length) {
    for (size_t low = 0, high = length; low < high; low++) {
        const char first = complement(bytes[low]);
        bytes[low] = complement(bytes[--high]);
        bytes[high] = first;
    }
}
