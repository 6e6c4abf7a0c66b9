from tests.browser.test_workbench_in_lab import open_workbench
def shot(lab,p,n,sel='.sdvsp-views'):
    pg=lab.page; pg.wait_for_timeout(1200); pg.wait_for_function("jupyterapp.shell.currentWidget.sessionContext.session.kernel.status=='idle'"); pg.wait_for_timeout(1200)
    p.element.evaluate(f"e=>(e.querySelector('{sel}')||e).scrollIntoView()"); pg.mouse.move(0,0); pg.wait_for_timeout(400); pg.screenshot(path=f'/tmp/figs/W{n}.png')
def test_v(lab):
    p=open_workbench(lab); p.shows("859 trips"); shot(lab,p,0,'x')
    p.tab("Electric"); p.type("Range (km)",130); lab.page.wait_for_timeout(6000); shot2=lab.page.screenshot(path='/tmp/figs/W1.png')
    shot(lab,p,2,'x'); p.tab("Charge"); shot(lab,p,3); p.type("Depot charging (km an hour)",60); p.type("Buses","1, 5, 9"); shot(lab,p,4)
    p.type("Range (km)",""); p.type("Depot charging (km an hour)",""); p.tab("Depots"); p.click("Add a depot"); lab.page.wait_for_timeout(1500)
    p.element.get_by_placeholder("latitude, longitude").last.fill("35.03, -40.03"); p.element.get_by_placeholder("depot's stop or name").last.fill("North"); p.click("Use these depots"); p.tab("Each depot"); shot(lab,p,5,'x')
    b=p.element.get_by_role("button",name="Work it out")
    if b.count(): b.click()
    shot(lab,p,6); p.tab("Rules"); p.type("Longest wait (min)","x"); shot(lab,p,7,'x')
