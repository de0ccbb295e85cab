## A member's benefits. {tier} stands for their own.

benefits_title = Your benefits
benefits_about = Your membership is { $tier }. At each shop, choose “Use a membership”.
benefit_free = Free
benefit_off = off
benefit_until = until
instrument_title = Use your membership at { $service }?
instrument_about = It will be told your kind of membership and these benefits, and nothing about who you are.
instrument_back = Back to { $service }
not_a_member = This account is not a member. Ask { $contact }.
membership_suspended = Your membership is suspended. Ask { $contact }.
no_benefits = Your membership has no benefits there today.
no_benefits_today = Your membership has no benefits today.
