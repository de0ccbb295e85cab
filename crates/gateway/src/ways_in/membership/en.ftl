## Memberships. {price} and {time_left} stand for those of a pass.

membership_link = Use a membership
membership_title = Use a membership for { $product }
membership_about = Choose your organisation. It tells us your benefits, and not who you are.
membership_choose = The best offer is first. Only the one that you choose is used.
membership_offer = Your membership gives you this offer.
membership_free = Free
membership_hours = { $hours ->
        [one] hour
       *[other] hours
    }
membership_usual = usually
membership_use = Get the pass
membership_compare = Compare another membership
no_memberships_title = No membership covers this
no_memberships = No organisation's members can get this just now. Go back and choose another way to sign in.
by_membership = By a member's pass
instrument_foreign = That membership is not from an organisation that we work with. Choose one from the list.
instrument_altered = That proof of membership is damaged, or has been altered. Choose your organisation again.
instrument_wrong_merchant = That proof of membership is for another shop. Choose your organisation again.
instrument_expired = That proof of membership has expired. Choose your organisation again.
instrument_replayed = That proof of membership has been used. Choose your organisation again.
instrument_no_benefit = That membership has no benefit for { $product }. Choose another way to sign in.
instrument_not_free = That membership gives a discount, but we do not sell passes for { $product }. Choose another way to sign in.
order_open_title = Nothing has been paid
order_open = Your pass for { $product } costs { $price }.
order_pay = Pay
order_waiting_title = We are waiting for the bank
order_waiting = The bank has not answered yet. Do not pay again. Your pass will be here, or under “Use a membership”, when it does.
order_check = Check again
order_declined_title = The bank did not pay
order_declined = Nothing was charged. You can start again.
order_lapsed_title = This order has lapsed
order_lapsed = It is over 30 minutes old, the offer has ended, or you paid for another. Nothing was charged. You can start again.
order_paid_title = You have a pass
order_paid = You paid { $price }. This browser can use { $product } for { $time_left } from now.
order_over_title = This pass cannot be used here
order_over = It has run out, or is in another browser. You can get a new one.
order_number = Order
no_order_title = There is no such order
no_order = We forget an unpaid order after a day. Start again from the page that you want to read.
order_put_away_title = You signed out of this pass
order_put_away = You will not pay twice. To get it back, use your membership again in this browser.
not_in_pass_title = Your pass does not open this
pass_for_others = Your member’s pass is only for { $products }. To read { $product }, sign in another way.
not_in_pass = Your member’s pass does not cover this page just now. To read it, sign in another way.
already_paid_title = You already have a pass
already_paid = You have paid for { $product }, and have { $time_left } left. You will not pay again.
already_paid_use = Use my pass
