#pragma once

#include <complex>

#include "kernels/pack.hpp"

namespace sympex::kernels {

/// A pack of complex numbers. In memory, each pack of real parts is followed by its imaginary ones.
template <class Pack>
struct ComplexPack {
  static constexpr std::size_t width = width_of<Pack>;
  Pack re{}, im{};

  void read(const double* rows, std::size_t j) {
    load(re, rows + 2 * j * width);
    load(im, rows + (2 * j + 1) * width);
  }

  void write(double* rows, std::size_t j) const {
    store(re, rows + 2 * j * width);
    store(im, rows + (2 * j + 1) * width);
  }

  void add_to(double* rows, std::size_t j) const {
    ComplexPack sum;
    sum.read(rows, j);
    ComplexPack{sum.re + re, sum.im + im}.write(rows, j);
  }

  std::complex<double> at(std::size_t lane) const { return {re[lane], im[lane]}; }

  void set(std::size_t lane, std::complex<double> value) {
    re[lane] = value.real();
    im[lane] = value.imag();
  }

  void multiply(const ComplexPack& b) { *this = {re * b.re - im * b.im, re * b.im + im * b.re}; }

  /// added + (1 - leaks[j])·this, with no more than two operations waiting for this in turn.
  void carry(const double* leaks, std::size_t j, const ComplexPack& added) {
    ComplexPack leak;
    leak.read(leaks, j);
    *this = {(added.re - leak.re * re) + (re + leak.im * im),
             (added.im - leak.re * im) + (im - leak.im * re)};
  }

  double size() const { return std::sqrt(sum_of<Pack>(re * re + im * im)); }
};

}  // namespace sympex::kernels
