//! Non-negative numbers with the precision of `f64` and no practical limit on their exponent.

use std::ops::{Add, Div, Mul};

/// `mantissa · CHUNK^exponent`, with the mantissa zero or within a half chunk of 1.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    mantissa: f64,
    exponent: i32,
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const CHUNK: f64 = power_of_two(256);
const HALF_CHUNK: f64 = power_of_two(128);

impl Wide {
    pub const ZERO: Self = Self {
        mantissa: 0.0,
        exponent: i32::MIN / 4,
    };
    pub const ONE: Self = Self {
        mantissa: 1.0,
        exponent: 0,
    };

    #[inline(always)]
    fn normalized(mantissa: f64, exponent: i32) -> Self {
        if (1.0 / HALF_CHUNK..=HALF_CHUNK).contains(&mantissa) {
            Self { mantissa, exponent }
        } else {
            Self::rescaled(mantissa, exponent)
        }
    }

    #[inline]
    fn rescaled(mut mantissa: f64, mut exponent: i32) -> Self {
        if mantissa == 0.0 {
            return Self::ZERO;
        }
        while mantissa > HALF_CHUNK && mantissa.is_finite() {
            mantissa /= CHUNK;
            exponent += 1;
        }
        while mantissa > 0.0 && mantissa < 1.0 / HALF_CHUNK {
            mantissa *= CHUNK;
            exponent -= 1;
        }
        Self { mantissa, exponent }
    }

    /// Zero or infinity when out of range.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self.exponent {
            0 => self.mantissa,
            ..-4 => 0.0,
            5.. => f64::INFINITY,
            exponent => {
                let half = power_of_two(128 * i64::from(exponent));
                self.mantissa * half * half
            }
        }
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::normalized(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent >= other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        match large.exponent - small.exponent {
            0 => Self::normalized(large.mantissa + small.mantissa, large.exponent),
            1 => Self::normalized(large.mantissa + small.mantissa / CHUNK, large.exponent),
            _ => large,
        }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::normalized(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::normalized(
            self.mantissa / other.mantissa,
            self.exponent - other.exponent,
        )
    }
}
