from trading.engine.mechanism import Mechanism
from trading.engine.sales import bidding, clock, commands, conduct

SALES = Mechanism(
    handlers={
        commands.FileSale: conduct.file,
        commands.DropSaleFiling: conduct.drop_filing,
        commands.AnnounceSale: conduct.announce,
        commands.BarFromMarket: conduct.bar,
        commands.EnterSaleOffer: conduct.enter_offer,
        commands.DecideSale: conduct.decide,
        commands.MoveSalePhaseEnd: conduct.move_phase_end,
        commands.CallOffSale: conduct.call_off,
        commands.EnterBid: bidding.enter,
        commands.ChangeBid: bidding.change,
        commands.WithdrawBid: bidding.withdraw,
    },
    deadlines=clock.deadlines,
    run_due=clock.run_due,
    begin_day=clock.begin_day,
    close_day=clock.close_day,
    withdraw=clock.withdraw,
    before_corporate_action=clock.before_corporate_action,
)
