//! How a storm's strength changes: what is given of it, the law of its growth, and each member's own course.

pub mod aftermath;
pub mod aids;
pub mod conditions;
pub mod growth;
pub mod history;
pub mod lead_point;
pub mod member;
pub mod noise;
pub mod outlook;
pub mod transition;
