/* `blend` by the language's own convention. */
int dblend(double scale, int n, double *v, double *total) {
  *total = scale * n + v[0];
  return 0;
}
