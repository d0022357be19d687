// Matrices, which are arrays of column vectors.

namespace metal {

template <class T, int Columns, int Rows = Columns> struct matrix {
  typedef vec<T, Rows> __Column;
  typedef vec<T, Columns> __Row;
  __Column columns[Columns];

#define EACH_COLUMN __UNROLLED(int c = 0; c < Columns; c++)

  matrix() = default;

  template <class S, enable_if_t<__msl::width<S> == 1, int> = 0> explicit matrix(S diagonal) : columns{} {
    EACH_COLUMN if (c < Rows) columns[c].__v[c] = diagonal;
  }

  // Not deduced, so that a column may be written in braces.
  template <int C = Columns, enable_if_t<C == 2, int> = 0>
  constexpr matrix(__Column a, __Column b) : columns{a, b} {}
  template <int C = Columns, enable_if_t<C == 3, int> = 0>
  constexpr matrix(__Column a, __Column b, __Column c) : columns{a, b, c} {}
  template <int C = Columns, enable_if_t<C == 4, int> = 0>
  constexpr matrix(__Column a, __Column b, __Column c, __Column d) : columns{a, b, c, d} {}

  template <class... S, enable_if_t<sizeof...(S) == Columns * Rows && __msl::adds_up_to<Columns * Rows, S...>, int> = 0>
  matrix(S... each) : columns{} {
    int at = 0;
    ((columns[at / Rows].__v[at % Rows] = each, at++), ...);
  }

  template <class U> explicit matrix(matrix<U, Columns, Rows> other) { EACH_COLUMN columns[c] = __Column(other[c]); }

  __Column &operator[](int c) { return columns[c]; }
  const __Column &operator[](int c) const { return columns[c]; }

  friend matrix operator+(matrix a, matrix b) { EACH_COLUMN a[c] += b[c]; return a; }
  friend matrix operator-(matrix a, matrix b) { EACH_COLUMN a[c] -= b[c]; return a; }
  friend matrix operator-(matrix a) { return a * T(-1); }
  friend matrix operator*(matrix a, T scale) { EACH_COLUMN a[c] *= scale; return a; }
  friend matrix operator*(T scale, matrix a) { return a * scale; }
  friend matrix operator/(matrix a, T divisor) { EACH_COLUMN a[c] /= divisor; return a; }

  friend __Column operator*(const matrix &m, __Row v) {
    __Column sum = m[0] * v.__get(0);
    __UNROLLED(int c = 1; c < Columns; c++) sum += m[c] * v.__get(c);
    return sum;
  }

  friend __Row operator*(__Column v, const matrix &m) {
    __Row result{};
    EACH_COLUMN result.__v[c] = dot(v, m[c]);
    return result;
  }

  template <int K> friend matrix<T, K, Rows> operator*(const matrix &a, const matrix<T, K, Columns> &b) {
    matrix<T, K, Rows> product;
    __UNROLLED(int k = 0; k < K; k++) product[k] = a * b[k];
    return product;
  }

  matrix &operator+=(matrix other) { return *this = *this + other; }
  matrix &operator-=(matrix other) { return *this = *this - other; }
  matrix &operator/=(T divisor) { return *this = *this / divisor; }
  template <class Other> matrix &operator*=(Other other) { return *this = *this * other; }
};

template <class T, int Columns, int Rows> matrix<T, Rows, Columns> transpose(matrix<T, Columns, Rows> m) {
  matrix<T, Rows, Columns> result{};
  EACH_COLUMN __UNROLLED(int r = 0; r < Rows; r++) result[r].__v[c] = m[c].__get(r);
  return result;
}
#undef EACH_COLUMN

template <class T> T determinant(matrix<T, 2, 2> m) { return m[0].x * m[1].y - m[0].y * m[1].x; }
template <class T> T determinant(matrix<T, 3, 3> m) { return dot(m[0], cross(m[1], m[2])); }
template <class T> T determinant(matrix<T, 4, 4> m) {
  vec<T, 3> a = m[0].xyz, b = m[1].xyz, c = m[2].xyz, d = m[3].xyz;
  return dot(cross(a, b), c * m[3].w - d * m[2].w) + dot(cross(c, d), a * m[1].w - b * m[0].w);
}

} // namespace metal

#define NAME(T, C, R)                                                                              \
  namespace metal { typedef matrix<T, C, R> T##C##x##R; }                                          \
  namespace simd { using metal::T##C##x##R; }                                                      \
  typedef metal::T##C##x##R matrix_##T##C##x##R, simd_##T##C##x##R;
#define NAMES(R, T) NAME(T, 2, R) NAME(T, 3, R) NAME(T, 4, R)
__WIDTHS(NAMES, float) __WIDTHS(NAMES, half)
#undef NAMES
#undef NAME
