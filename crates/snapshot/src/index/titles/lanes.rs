//! Matches several holdings with a product at once.

/// How many of an owner's holdings are matched at once.
pub(super) const LANES: usize = 8;

/// Products side by side in one number, so that all are compared at once.
#[derive(Clone, Copy)]
pub(super) struct Lanes(u128);

impl Lanes {
    const ONES: u64 = 0x0001_0001_0001_0001;

    #[inline(always)]
    pub(super) fn of(products: &[u16; LANES]) -> Self {
        Self(products.iter().rev().fold(0, |all, &it| all << 16 | u128::from(it)))
    }

    /// The top bit of each lane that has `product`.
    #[inline(always)]
    pub(super) fn equal_to(self, product: u16) -> u128 {
        let half = |lanes: u64| {
            let (rest, low) = (lanes ^ (u64::from(product) * Self::ONES), 0x7FFF * Self::ONES);
            u128::from(!(((rest & low) + low) | rest | low))
        };
        half(self.0 as u64) | half((self.0 >> 64) as u64) << 64
    }
}
