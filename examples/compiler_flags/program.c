/* Two small kernels. Prints their processor time in milliseconds. */
#include <math.h>
#include <stdio.h>
#include <time.h>

enum { SIZE = 2048, ROUNDS = 1500 };

static float x[SIZE], y[SIZE];
static int counts[SIZE];

static int clamp(int value, int limit) { return value < limit ? value : limit; }

static float total_distance(float shift) {
    float total = 0;
    for (int i = 0; i < SIZE; i++) total += sqrtf(x[i] * x[i] + y[i] * y[i] + shift);
    return total;
}

static int clamped_total(int limit) {
    int total = 0;
    for (int i = 0; i < SIZE; i++) total += clamp(counts[i], limit);
    return total;
}

int main(void) {
    for (int i = 0; i < SIZE; i++) {
        x[i] = i % 17;
        y[i] = i % 29;
        counts[i] = i * 7919 % 1000;
    }
    double checksum = 0;
    clock_t started = clock();
    for (int round = 0; round < ROUNDS; round++)
        checksum += total_distance(round) + clamped_total(round);
    double milliseconds = 1000.0 * (clock() - started) / CLOCKS_PER_SEC;
    printf("checksum %g\n%g\n", checksum, milliseconds);
    return 0;
}
