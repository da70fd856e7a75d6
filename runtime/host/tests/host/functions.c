/* Extern functions for the tests. Compiled once for each precision, which sets REAL and PREFIX. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define JOIN(left, right) left##right
#define EXPAND(left, right) JOIN(left, right)
#define NAME(name) EXPAND(PREFIX, name)

typedef struct {
  REAL real, imaginary;
} Complex;

int NAME(scalars)(int count, REAL scale, bool negate, char *text, Complex z, Complex *result) {
  result->real = (negate ? -scale : scale) * count;
  result->imaginary = strlen(text) + z.real * z.imaginary;
  return 0;
}

int NAME(greet)(char **greeting) {
  *greeting = "hello";
  return 0;
}

/* Multiplies, and then clears the vector. */
int NAME(multiply)(int rows, REAL *matrix, int columns, REAL *x, int length, REAL *y) {
  for (int row = 0; row < rows && row < length; row++)
    for (int column = 0; column < columns; column++) y[row] += matrix[row * columns + column] * x[column];
  memset(x, 0, columns * sizeof(REAL));
  return 0;
}

int NAME(last)(REAL *cube, REAL *result) {
  *result = cube[7];
  return 0;
}

/* Returns every block twice, with the columns of each row reversed and `shift` added to them. */
int NAME(twice)(int shift, int n, int m, int *rowptr, int *colidx, int bn, int bm, REAL *vals, int result_n,
                int result_m, int **starts, int **columns, int result_bn, int result_bm, REAL **values) {
  if (n != result_n || m != result_m || bn != result_bn || bm != result_bm) return 1;
  int rows = n / bn, block = bn * bm, count = 0;
  *starts = calloc(rows + 1, sizeof(int));
  *columns = malloc(2 * rowptr[rows] * sizeof(int));
  *values = malloc(2 * rowptr[rows] * block * sizeof(REAL));
  for (int row = 0; row < rows; row++) {
    for (int copy = 0; copy < 2; copy++)
      for (int at = rowptr[row + 1] - 1; at >= rowptr[row]; at--, count++) {
        (*columns)[count] = colidx[at] + shift;
        memcpy(*values + count * block, vals + at * block, block * sizeof(REAL));
      }
    (*starts)[row + 1] = count;
  }
  return 0;
}

int NAME(box)(int value, void **handle) {
  *handle = malloc(sizeof(int));
  *(int *)*handle = value;
  return 0;
}

int NAME(unbox)(void **handle, int *value) {
  *value = *(int *)*handle;
  free(*handle);
  return 0;
}
