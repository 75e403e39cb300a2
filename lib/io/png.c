/* Each level is stored as its difference from the one above, which for a function is mostly small.
 * So one fixed Huffman code that favours small differences, in one block of RFC 1951, takes about
 * two bits a pixel, and no compression library is needed. */
#include "io/png.h"

#include "io/envelope.h"
#include "io/plot.h"
#include "support/memory.h"

enum { LEVELS = 256, END_OF_BLOCK = 256, SYMBOLS = 257, LONGEST = 12, FILTER_UP = 2 };
enum { OVERHEAD = 2048 }; /* bytes for the palette, the code and the chunks' frames */

/* The bytes start as zeros. */
typedef struct {
    unsigned char *bytes;
    size_t bits;
} stream;

typedef struct {
    unsigned length[SYMBOLS], word[SYMBOLS];
} huffman;

static size_t size_of(const stream *out) { return (out->bits + 7) / 8; }

/* Lowest bit first, as numbers go. */
static void put_bits(stream *out, unsigned value, unsigned count) {
    for (unsigned i = 0; i < count; i++, out->bits++) {
        out->bytes[out->bits / 8] |= (unsigned char)((value >> i & 1U) << out->bits % 8);
    }
}

/* Highest bit first, as code words go. */
static void put_word(stream *out, unsigned word, unsigned length) {
    while (length-- > 0) {
        put_bits(out, word >> length, 1);
    }
}

static void put_integer(stream *out, size_t value, unsigned bytes) {
    out->bits = 8 * size_of(out);
    while (bytes-- > 0) {
        put_bits(out, (unsigned)(value >> 8 * bytes), 8);
    }
}

/* The lengths make a complete code: 1/2 + 2/8 + 4/32 + 8/128 + 14/2048 + 228/4096 = 1. */
static unsigned length_of(unsigned symbol) {
    static const unsigned char near_zero[] = {1, 3, 5, 5, 7, 7, 7, 7, 11, 11, 11, 11, 11, 11, 11};
    const unsigned size = symbol < LEVELS / 2 ? symbol : LEVELS - symbol;
    return symbol != END_OF_BLOCK && size < sizeof near_zero ? near_zero[size] : LONGEST;
}

static huffman make_code(void) {
    huffman code = {0};
    for (unsigned length = 1, next = 0; length <= LONGEST; length++, next *= 2) {
        for (unsigned symbol = 0; symbol < SYMBOLS; symbol++) {
            if (length_of(symbol) == length) {
                code.length[symbol] = length;
                code.word[symbol] = next++;
            }
        }
    }
    return code;
}

/* The header of a last block with its own code. Each length from 0 to 15 is its own word of 4 bits,
 * and the three symbols that repeat a length are not used. Nor is the one distance. */
static void put_code(stream *out, const huffman *code) {
    enum { LENGTH_SYMBOLS = 19, REPEATS = 3 };
    put_bits(out, 1, 1);
    put_bits(out, 2, 2);
    put_bits(out, 0, 10);
    put_bits(out, LENGTH_SYMBOLS - 4, 4);
    for (unsigned i = 0; i < LENGTH_SYMBOLS; i++) {
        put_bits(out, i < REPEATS ? 0 : 4, 3);
    }
    for (unsigned symbol = 0; symbol < SYMBOLS; symbol++) {
        put_word(out, code->length[symbol], 4);
    }
    put_word(out, 1, 4);
}

/* A stream of RFC 1950, which ends with its Adler-32. */
static void put_pixels(stream *out, size_t width, size_t height, const unsigned char *levels) {
    const huffman code = make_code();
    size_t low = 1;
    size_t high = 0;
    put_integer(out, 0x7801, 2);
    put_code(out, &code);
    for (size_t j = 0; j < height; j++) {
        for (size_t i = 0; i <= width; i++) {
            unsigned char byte = FILTER_UP;
            if (i > 0) {
                const size_t at = j * width + i - 1;
                byte = (unsigned char)(levels[at] - (j > 0 ? levels[at - width] : 0));
            }
            put_word(out, code.word[byte], code.length[byte]);
            low = (low + byte) % 65521;
            high = (high + low) % 65521;
        }
    }
    put_word(out, code.word[END_OF_BLOCK], code.length[END_OF_BLOCK]);
    put_integer(out, high << 16U | low, 4);
}

/* Returns where the chunk starts. */
static size_t begin_chunk(stream *out, const char *type) {
    const size_t start = size_of(out);
    put_integer(out, 0, 4);
    for (size_t i = 0; i < 4; i++) {
        put_integer(out, (size_t)type[i], 1);
    }
    return start;
}

static void end_chunk(stream *out, size_t start) {
    const size_t length = size_of(out) - start - 8;
    put_integer(&(stream){out->bytes, 8 * start}, length, 4);
    put_integer(out, ane_crc32(out->bytes + start + 4, length + 4), 4);
}

static void put_image(stream *out, size_t width, size_t height, const unsigned char *levels) {
    put_integer(out, 0x89504e47, 4);
    put_integer(out, 0x0d0a1a0a, 4);
    size_t start = begin_chunk(out, "IHDR");
    put_integer(out, width, 4);
    put_integer(out, height, 4);
    put_integer(out, 0x0803, 2); /* 8 bits a pixel, which index a palette */
    put_integer(out, 0, 3);
    end_chunk(out, start);
    start = begin_chunk(out, "PLTE");
    for (unsigned level = 0; level < LEVELS; level++) {
        put_integer(out, ane_colour_bits((double)level / (LEVELS - 1)), 3);
    }
    end_chunk(out, start);
    start = begin_chunk(out, "IDAT");
    put_pixels(out, width, height, levels);
    end_chunk(out, start);
    end_chunk(out, begin_chunk(out, "IEND"));
}

/* Two zeros follow the bytes. */
static void put_base64(ane_file *file, const unsigned char *bytes, size_t count) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < count; i += 3) {
        const unsigned group =
            (unsigned)bytes[i] << 16U | (unsigned)bytes[i + 1] << 8U | bytes[i + 2];
        for (unsigned d = 0; d < 4; d++) {
            ane_put(file, i + d <= count ? digits + (group >> (18 - 6 * d) & 63U) : "=", 1);
        }
    }
}

ane_status ane_put_png(ane_file *file, size_t width, size_t height, const unsigned char *levels) {
    stream out = {ANE_NEW(unsigned char, (width + 1) * height * LONGEST / 8 + OVERHEAD), 0};
    if (!out.bytes) {
        return ANE_ERR_MEMORY;
    }
    put_image(&out, width, height, levels);
    ane_print(file, "data:image/png;base64,");
    put_base64(file, out.bytes, size_of(&out));
    free(out.bytes);
    return ANE_OK;
}
