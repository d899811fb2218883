//! Arithmetic on SIMD vectors of any width, so that a kernel reads like its equation.
//!
//! Everything that touches [`Lanes`] must be inlined into the function that `pulp` compiles for the
//! detected instruction set. Closures are not reliably inlined, so kernels use plain loops.

use pulp::Simd;

/// Cells in a block: one AVX-512 vector, two AVX2 vectors or four NEON vectors.
pub const BLOCK: usize = 16;

/// One value for each cell of a block, on its own cache line.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Strip(pub [f32; BLOCK]);

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(S, S::f32s);

impl<S: Simd> Lanes<S> {
    pub const WIDTH: usize = size_of::<S::f32s>() / 4;
    /// Vectors in a block.
    pub const PARTS: usize = BLOCK / Self::WIDTH;

    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    #[inline(always)]
    pub fn load(simd: S, cells: &[f32; BLOCK], part: usize) -> Self {
        Self(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&cells[part * Self::WIDTH..][..Self::WIDTH])))
    }

    #[inline(always)]
    pub fn store(self, cells: &mut [f32; BLOCK], part: usize) {
        cells[part * Self::WIDTH..][..Self::WIDTH].copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(&self.1)));
    }

    /// From any cell of a plain row on.
    #[inline(always)]
    pub fn read(simd: S, cells: &[f32], first: usize) -> Self {
        Self(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&cells[first..first + Self::WIDTH])))
    }

    #[inline(always)]
    pub fn write(self, cells: &mut [f32], first: usize) {
        cells[first..first + Self::WIDTH].copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(&self.1)));
    }

    /// self · factor + term
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(self.1, factor.1, term.1))
    }

    /// term − self · factor
    #[inline(always)]
    pub fn negated_mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.negate_mul_add_e_f32s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min_f32s(self.1, other.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f32s(self.1, other.1))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f32s(self.1))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f32s(self.1))
    }

    /// `yes` where self exceeds `limit`, and `no` elsewhere, NaN included.
    #[inline(always)]
    pub fn if_above(self, limit: Self, yes: Self, no: Self) -> Self {
        Self(self.0, self.0.select_f32s(self.0.greater_than_f32s(self.1, limit.1), yes.1, no.1))
    }

    #[inline(always)]
    pub fn greatest(self) -> f32 {
        self.0.reduce_max_f32s(self.1)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $simd:ident) => {
        impl<S: Simd> std::ops::$name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$simd(self.1, other.1))
            }
        }
    };
}

operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);

/// `count` blocks of a row of plain values, from any cell on.
#[inline(always)]
pub fn blocks_from(row: &[f32], first: usize, count: usize) -> &[[f32; BLOCK]] {
    &row[first..].as_chunks::<BLOCK>().0[..count]
}
